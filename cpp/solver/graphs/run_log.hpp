// Collects the jumps of a range of thresholds as they are found, as runs of places.
#pragma once

#include <vector>

#include "fit/runs.hpp"
#include "support/bits.hpp"

namespace idr {

class RunLog {
 public:
  // `values` are the nodes' values just before the first threshold.
  RunLog(Span<Index> place_of, Span<double> values);

  // Notes those of `nodes` whose value has risen, and returns how many jumps that costs: one
  // for each node, but no more than a few for each run. The runs come by value and then by place,
  // so they do not depend on how the values were found.
  Offset record(Index threshold, Span<Index> nodes, Span<double> values);

  // The value of a node at the last record.
  double value(Index node) const { return values_[node]; }

  Runs runs;

 private:
  // The places risen_[begin, end), which all have one value.
  struct Group {
    double value;
    Index begin, end;
  };

  void group_risen(Span<Index> nodes, Span<double> values);

  Span<Index> place_of_;
  std::vector<double> values_;  // By node.
  std::vector<Index> risen_;
  std::vector<Group> groups_;
  IndexSet places_;  // Empty between calls.
};

}  // namespace idr
