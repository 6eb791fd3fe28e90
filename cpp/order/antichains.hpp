// Measures of how much an order compares.
#pragma once

#include "order/covers.hpp"

namespace idr {

// An antichain and a cover by as many chains. By Dilworth's theorem each proves the other best.
struct Width {
  std::vector<Index> antichain;
  std::vector<Index> chain_of_node;
};

// For one or two columns, by patience sorting. Costs O(nodes log nodes), and needs no edges.
Width width_in_plane(const Poset& poset);

// For any order. Costs a few dozen passes over the cover edges, as a rule.
Width width_by_matching(const Dag& dag, Job& job);

// For each node, the number of nodes below it on a longest chain.
std::vector<Index> layers(const Dag& dag);

// For each case, the number of points at or below it. Costs O(cases * columns * points / 512).
std::vector<Index> count_below(const Points& points, const Points& cases, Job& job);

// The pairs of rows (a, b) with a at or below b.
Offset ordered_pairs(const Poset& poset, Job& job);

}  // namespace idr
