// Two topological orders of the nodes, under which neighbours are near each other in memory.
// Each costs O(nodes x (columns + log nodes)).
#pragma once

#include <vector>

#include "order/poset.hpp"

namespace idr {

// All nodes, along a Z-order curve through their ranks. Cover edges in few columns are then short.
std::vector<Index> along_z_curve(const Points& points);

// Some nodes in topological order, sorted by the sums of their ranks. That roughly follows the fit.
std::vector<Index> by_rank_sum(const Points& points, Span<Index> nodes);

}  // namespace idr
