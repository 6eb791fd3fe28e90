#include "fit/jumps.hpp"

namespace idr {
namespace {

constexpr int kLeastShift = 3;  // With shorter runs, extents would cost more than they save.
constexpr int kMostShift = 16;  // The bits of an extent.
// Past this, a chain's windows are four times as long. That halves their memory, and its questions
// are binary searches, which hardly notice.
constexpr Offset kManyRuns = 1 << 22;

}  // namespace

Jumps::Jumps(Index nodes, Index thresholds, Runs runs, std::vector<Index> node_at, Job& job)
    : nodes_(nodes), thresholds_(thresholds), runs_(std::move(runs)), node_at_(std::move(node_at)) {
  prepare(job);
}

Jumps::Jumps(Index nodes, Index thresholds, Runs runs)
    : nodes_(nodes), thresholds_(thresholds), runs_(std::move(runs)) {
  Job job;
  prepare(job);
}

void Jumps::prepare(Job& job) {
  if (runs_.table().size() >= INT32_MAX) throw LimitExceeded("max_jumps");
  require(runs_.size() > 0 && runs_.reach() == nodes_, "the runs do not fit the nodes");
  for (const Jump& jump : runs_.table()) {
    require(jump.threshold >= 0 && jump.threshold < thresholds_, "a threshold is out of range");
    require(jump.value > 0 && jump.value <= 1, "a probability is out of range");
  }
  runs_.sort(thresholds_);
  if (!node_at_.empty()) invert_places();
  const int shift = highest_bit(runs_.covered() / runs_.size());
  const bool is_huge_chain = runs_.size() > kManyRuns && runs_.size() / 2 < count_of(runs_.table());
  shift_ = shift < kLeastShift ? 0 : std::min(shift + (is_huge_chain ? 2 : 0), kMostShift);
  fill_windows(job);
  index_table();
}

void Jumps::index_table() {
  passed_.assign(thresholds_, 0);
  for (const Jump& jump : runs_.table()) ++passed_[jump.threshold];
  std::partial_sum(passed_.begin(), passed_.end(), passed_.begin());
}

void Jumps::invert_places() {
  require(static_cast<Offset>(node_at_.size()) == nodes_, "each node needs a place");
  require_below(node_at_, nodes_, "a node is out of range");
  place_of_.assign(nodes_, kNone);
  for (Index p = 0; p < nodes_; ++p) {
    require(std::exchange(place_of_[node_at_[p]], p) == kNone, "a node has two places");
  }
  if (std::is_sorted(node_at_.begin(), node_at_.end())) node_at_ = place_of_ = {};
}

void Jumps::fill_windows(Job& job) {
  const int shift = shift_;
  const Index count = ((nodes_ - 1) >> shift) + 1;
  std::vector<Offset> next(static_cast<std::size_t>(count) + 1);
  leaders_.assign(static_cast<std::size_t>(nodes_) + 1, 0);
  runs_.decode([&](Index, Index begin, Index end) {
    ++next[begin >> shift];
    --next[((end - 1) >> shift) + 1];
    leaders_[begin] = begin, leaders_[end] = end;
  });
  for (Index p = 1; p < nodes_; ++p) leaders_[p] = std::max(leaders_[p], leaders_[p - 1]);
  // One sum turns those differences into the windows' sizes, and another into their starts.
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::exclusive_scan(next.begin(), next.end(), next.begin(), Offset{0});
  windows_.start = next;
  windows_.items.resize(windows_.total());
  if (shift > 0) extents_.resize(windows_.total());

  Pacer pacer(job);
  runs_.decode([&](Index number, Index begin, Index end) {
    const Index last = (end - 1) >> shift;
    for (Index w = begin >> shift; w <= last; ++w) {
      const Offset entry = next[w]++;
      windows_.items[entry] = number;
      if (shift == 0) continue;
      const Index first = std::max(begin - (w << shift), 0);
      const Index more = std::min(end - (w << shift), 1 << shift) - 1 - first;
      extents_[entry] = {static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(more)};
    }
    pacer.spend(1);
  });
}

void Jumps::check() const {
  Offset complete = 0;
  const auto check_step = [&](Jump before, Jump after, Index places) {
    require(before.threshold < after.threshold && before.value <= after.value,
            "a CDF does not rise");
    if (before.value < 1 && after.value == 1) complete += places;
  };
  if (shift_ > 0) {
    paint([&](const Run& run, Jump before) { check_step(before, run.jump, run.end - run.begin); });
  } else {
    for (Index p = 0; p < nodes_; ++p) {
      Jump before{kNone, 0};
      for (Index number : windows_[p]) {
        check_step(before, runs_.table()[number], 1);
        before = runs_.table()[number];
      }
    }
  }
  require(complete == nodes_, "a CDF does not end at 1");
}

void Jumps::read(Index node, std::vector<Jump>& out) const {
  const Index place = place_of(node), window = place >> shift_;
  const Span<Index> numbers = windows_[window];
  out.resize(numbers.size());
  Jump* const found = out.data();
  const Jump* const table = runs_.table().data();
  Offset count = 0;
  double last = 0;
  const auto take = [&](Index number) {
    const Jump jump = table[number];
    found[count] = jump;
    count += jump.value > std::exchange(last, jump.value);
  };
  if (shift_ == 0) {
    for (Index number : numbers) take(number);
  } else {
    // The numbers of the runs over this place wait in `out`, so only their jumps are fetched.
    const Extent* extents = extents_.data() + windows_.start[window];
    const Index within = place - (window << shift_);
    Offset hits = 0;
    for (Offset k = 0; k < numbers.size(); ++k) {
      found[hits].threshold = numbers[k];
      hits += static_cast<std::uint32_t>(within - extents[k].first) <= extents[k].more;
    }
    for (Offset k = 0; k < hits; ++k) take(found[k].threshold);
  }
  out.resize(count);
}

double Jumps::value(Index place, Index threshold) const {
  if (threshold == kNone) return 0;
  const Index passed = passed_[threshold];
  const auto is_passed = [&](Index number) { return number < passed; };
  return value_before(place, count_leading(windows_[place >> shift_], is_passed));
}

Index Jumps::reach(Index place, double bar) const {
  Offset low = windows_.start[place >> shift_], high = windows_.start[(place >> shift_) + 1];
  Index found = thresholds_ - 1;
  // Each probe falls back to the last run over this place, so no entry is passed twice.
  while (low < high) {
    const Offset middle = low + (high - low) / 2;
    Offset entry = middle;
    while (entry >= low && !covers(entry, place)) --entry;
    if (entry < low || runs_.table()[windows_.items[entry]].value < bar) {
      low = middle + 1;
    } else {
      high = entry;
      found = runs_.table()[windows_.items[entry]].threshold;
    }
  }
  return found;
}

std::vector<Run> Jumps::runs() const {
  std::vector<Run> runs;
  runs.reserve(runs_.size());
  for_each_run([&](const Run& run) { runs.push_back(run); });
  return runs;
}

}  // namespace idr
