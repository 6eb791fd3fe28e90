#include "fit/run_jumps.hpp"

#include <algorithm>
#include <utility>

#include "support/bits.hpp"

namespace idr {

RunJumps::RunJumps(Index nodes, Index thresholds, std::vector<Run> runs)
    : Jumps(nodes, thresholds), runs_(std::move(runs)) {
  require(!runs_.empty() && runs_.size() < INT32_MAX, "the number of runs is out of range");
  Offset covered = 0;
  for (const Run& run : runs_) {
    require(0 <= run.begin && run.begin < run.end && run.end <= nodes, "a run is out of range");
    Jumps::check(run.jump);
    covered += run.end - run.begin;
  }
  shift_ = highest_bit(covered / count_of(runs_));
  windows_ = gather_lists(((nodes - 1) >> shift_) + 1, [&](auto emit) {
    for (Index r = 0; r < count_of(runs_); ++r) {
      const Index last = (runs_[r].end - 1) >> shift_;
      for (Index w = runs_[r].begin >> shift_; w <= last; ++w) emit(w, r);
    }
  });
}

// A stretch of nodes with one latest jump is kept at its start.
void RunJumps::paint(const Repaint& visit) const {
  IndexSet starts(nodes());
  std::vector<Jump> latest(static_cast<std::size_t>(nodes()) + 1, Jump{kNone, 0});
  starts.insert(0);
  for (const Run& run : runs_) {
    latest[run.end] = latest[starts.floor(run.end)];
    starts.insert(run.end);
    for (Index end = run.end; end > run.begin;) {
      const Index begin = starts.floor(end - 1);
      visit({std::max(begin, run.begin), std::exchange(end, begin), run.jump}, latest[begin]);
      if (begin > run.begin) starts.erase(begin);
    }
    starts.insert(run.begin);
    latest[run.begin] = run.jump;
  }
}

void RunJumps::check() const {
  Offset complete = 0;
  paint([&](const Run& run, Jump before) {
    require(before.threshold < run.jump.threshold && before.value <= run.jump.value,
            "a CDF does not rise");
    if (before.value < 1 && run.jump.value == 1) complete += run.end - run.begin;
  });
  require(complete == nodes(), "a CDF does not end at 1");
}

void RunJumps::read(Index node, std::vector<Jump>& out) const {
  const Span<Index> window = windows_[node >> shift_];
  out.resize(window.size());
  std::size_t count = 0;
  double last = 0;
  for (Index r : window) {
    const Run& run = runs_[r];
    const bool rises = (run.begin <= node) & (node < run.end) & (run.jump.value > last);
    out[count] = run.jump;
    count += rises;
    last = std::max(last, run.jump.value * rises);
  }
  out.resize(count);
}

void RunJumps::replay(const Visit& visit) const {
  const Lists by_threshold = gather_lists(thresholds(), [&](auto emit) {
    for (Index r = 0; r < count_of(runs_); ++r) emit(runs_[r].jump.threshold, r);
  });
  for (Index r : by_threshold.items) {
    for (Index v = runs_[r].begin; v < runs_[r].end; ++v) visit(v, runs_[r].jump);
  }
}

}  // namespace idr
