// The components of a graph are independent problems.
#pragma once

#include <vector>

#include "order/covers.hpp"
#include "solver/problem.hpp"

namespace idr {

// Some whole components and their rows, with nodes and thresholds numbered afresh.
struct Part {
  template <class Int>
  Problem<Int> problem(const std::vector<Int>& all_weights) const {
    std::vector<Int> weights;
    weights.reserve(rows.size());
    for (Index row : rows) weights.push_back(all_weights[row]);
    return {{count_of(nodes), count_of(thresholds), node_of_row, threshold_of_row, {}}, weights};
  }

  std::vector<Index> nodes, thresholds, rows;  // Their numbers in the whole.
  std::vector<Index> node_of_row, threshold_of_row;
};

// A part for each large component, and one for all the small ones, which are not worth a solver
// each. Nodes and thresholds keep their order.
class Parts {
 public:
  Parts(const Dag& dag, const Rows& rows);

  Index size() const { return count_of(parts_); }
  const Part& operator[](Index k) const { return parts_[k]; }
  Dag graph_of(const Part& part) const;

 private:
  const Dag& dag_;
  std::vector<Part> parts_;
  std::vector<Index> number_;  // Of each node, in its part.
};

}  // namespace idr
