// The level that each of many new points (guests) would take, with full mass, at every threshold.
//
// One sweep over the thresholds serves all guests. A guest is placed into the fit of the rows, and
// taken out again. Its level stays valid until the sweep changes a block that it had disturbed.
#pragma once

#include <vector>

#include "solver/chains/chain.hpp"
#include "solver/graphs/sweep.hpp"

namespace idr {

// A guest's level from some threshold on. Threshold -1 stands for all outcomes below the first.
struct GuestLevel {
  Index threshold;
  Sums<Narrow> sums;
};
using GuestLevels = std::vector<GuestLevel>;

inline void note_level(GuestLevels& levels, Index threshold, Sums<Narrow> sums) {
  if (levels.empty() || mean_below(levels.back().sums, sums)) levels.push_back({threshold, sums});
}

// Guest i lies right above node anchors[i].
inline void sweep_guests_on_chain(const Problem<Narrow>& problem, Span<Index> anchors,
                                  GuestLevels* levels, Job& job) {
  Chain<Narrow> chain(problem.sums_before(0), kNone);
  std::vector<Index> begins(anchors.size(), 0), ends(anchors.size(), chain.size());
  Pacer pacer(job);
  Index low = 0, high = chain.size();  // The nodes whose blocks have changed.
  for (Index t = kNone; t < problem.thresholds(); ++t) {
    if (t != kNone) {
      low = chain.size(), high = 0;
      chain.advance(t, problem.arrivals(t, t + 1), [&](const Block<Narrow>& block) {
        low = std::min(low, block.begin);
        high = std::max(high, block.end);
      });
    }
    for (Index i = 0; i < anchors.size(); ++i) {
      const Index end = ends[i], begin = begins[i];
      if ((end <= low) | (high <= begin)) continue;
      const Block<Narrow> block = chain.probe(anchors[i], {1, 1});
      begins[i] = block.begin;
      ends[i] = chain.block_of(anchors[i]).end;
      note_level(levels[i], t, block.sums);
    }
    pacer.spend(64 + anchors.size());
  }
}

class GuestsOnGraph {
 public:
  // Guest i lies right above the nodes below[i].
  GuestsOnGraph(const Dag& dag, const Problem<Narrow>& problem, Span<Span<Index>> below,
                GuestLevels* levels, Job& job)
      : problem_(problem),
        below_(below),
        levels_(levels),
        sweep_(dag.predecessors, with_guest(problem.sums_before(0)), Method::automatic, job),
        lasting_(sweep_.forest),
        words_(below.size() / 64 + 1),
        watchers_(words_ * lasting_.size()),
        disturbed_(below.size()) {}

  void run() {
    for (Index i = 0; i < below_.size(); ++i) probe(i, kNone);
    Forest<Narrow>& forest = sweep_.forest;
    std::vector<Word> stale(words_);
    for (Index t = 0; t < problem_.thresholds(); ++t) {
      sweep_.advance(problem_.arrivals(t, t + 1));
      for (Index v : forest.settled) {
        for (Offset w = 0; w < words_; ++w) stale[w] |= watchers_[v * words_ + w];
      }
      lasting_.copy_from(forest, forest.settled);
      forest.settled.clear();
      for (Index w = 0; w < words_; ++w) {
        for (Word& bits = stale[w]; bits; bits &= bits - 1) probe(64 * w + lowest_bit(bits), t);
      }
    }
  }

 private:
  static std::vector<Sums<Narrow>> with_guest(std::vector<Sums<Narrow>> own) {
    own.push_back({0, 1});
    return own;
  }

  void probe(Index i, Index threshold) {
    Forest<Narrow>& forest = sweep_.forest;
    note_level(levels_[i], threshold,
               sweep_.active_set().add_guest(below_[i], lasting_.value.data()));
    for (Index v : disturbed_[i]) watchers_[v * words_ + i / 64] &= ~bit_of(i);
    for (Index v : forest.settled) watchers_[v * words_ + i / 64] |= bit_of(i);
    forest.copy_from(lasting_, forest.settled);
    disturbed_[i].swap(forest.settled);
    forest.settled.clear();
  }

  const Problem<Narrow>& problem_;
  Span<Span<Index>> below_;
  GuestLevels* levels_;
  ThresholdSweep<Narrow, Lists> sweep_;
  Forest<Narrow> lasting_;  // The fit without a guest.
  Offset words_;
  std::vector<Word> watchers_;  // For each node, a bit for each guest that disturbs it.
  std::vector<std::vector<Index>> disturbed_;
};

}  // namespace idr
