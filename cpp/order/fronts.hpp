// Minimal nodes and layers from the ranks alone, with no cover edges.
#pragma once

#include "order/poset.hpp"

namespace idr {

// Whether each of the distinct nodes has none below it. Costs O(columns * nodes) operations on
// cache lines for each 512 minimal nodes, as a rule.
std::vector<std::uint8_t> flag_minimal(const Points& nodes, Job& job);

// For each node, the number of nodes below it on a longest chain. It needs at most three columns
// and no graph, and costs O(nodes * log(nodes) * log(layers)).
std::vector<Index> layers_in_space(const Poset& poset, Job& job);

}  // namespace idr
