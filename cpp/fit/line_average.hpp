// The mean forecast of fits on subsamples of one line, by a sweep along it.
//
// The CDFs of two neighbouring nodes differ only while a block ends between them, which is at a
// handful of thresholds. So the sweep keeps the sum of the members' masses at their nodes on the
// left, and updates it with those differences. A case then costs a few steps for each member, where
// average() reads hundreds of jumps. The fixed point is the same.
#pragma once

#include <memory>
#include <vector>

#include "fit/average.hpp"

namespace idr {

// Each batch sweeps the whole line. With more thresholds, a batch has too few cases to repay that.
constexpr Index kMostSwept = 1 << 14;

class LineAverage {
 public:
  // Only the members' fits and places are read. Throws unless each fit is stored as runs.
  LineAverage(Span<Member> members, Index outcomes, Job& job);

  // For the same fits, with the cases in order along the line. Every member has a say.
  Steps steps(Span<Member> members, Span<double> outcomes, Span<Index> cases, Job& job) const;

 private:
  struct Change {
    Index place;
    Offset mass;
  };
  // By how much each node's masses exceed those of the node before it, by increasing place.
  struct Differences {
    Span<Change> of(Index v) const { return {changes.data() + start[v], start[v + 1] - start[v]}; }

    std::shared_ptr<const Jumps> jumps;
    std::vector<Offset> start;
    std::vector<Change> changes;
  };

  Differences differences_of(const Member& member) const;

  Index outcomes_;
  double unit_;
  std::vector<Differences> members_;
};

}  // namespace idr
