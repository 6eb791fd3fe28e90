// The components of a graph are independent problems.
#pragma once

#include <vector>

#include "solver/graphs/subgraph.hpp"
#include "solver/problem.hpp"

namespace idr {

// Some whole components and their rows, with the thresholds numbered afresh.
struct Part {
  // Node v of the whole is numbers[v] in the problem.
  template <class Int>
  Problem<Int> problem(const Rows& all, const std::vector<Int>& all_weights,
                       Span<Index> numbers) const {
    std::vector<Index> node_of_row;
    node_of_row.reserve(rows.size());
    for (Index row : rows) node_of_row.push_back(numbers[all.node[row]]);
    std::vector<Int> weights;
    weights.reserve(rows.size());
    for (Index row : rows) weights.push_back(all_weights[row]);
    return {{count_of(nodes), count_of(thresholds), node_of_row, threshold_of_row, {}}, weights};
  }

  std::vector<Index> nodes, thresholds, rows;  // Their numbers in the whole.
  std::vector<Index> threshold_of_row;
};

// A part for each large component, and one for all the small ones, which are not worth a solver
// each. The nodes keep the topological order that they have in `sequence`, and the parts come by
// their first nodes.
std::vector<Part> parts_of(const Dag& dag, Span<Index> sequence, const Rows& rows);

}  // namespace idr
