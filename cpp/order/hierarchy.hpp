// A user's directed graph, as an order on the ranks of one column.
#pragma once

#include <vector>

#include "support/job.hpp"

namespace idr {

// The graph with each cycle contracted, on ranks under which every edge leads upwards.
//
// Strong components are numbered by their first labels. They are ranked as a depth-first search
// finishes them, which goes down the edges and tries both starts and steps in increasing order.
// These ranks number the nodes of an order graph, so saved models depend on them.
struct Hierarchy {
  // `edges` holds pairs of labels, the lower first. Costs O(labels + edges).
  Hierarchy(Index labels, Span<Index> edges, Job& job);

  Index size() const { return above.size(); }

  std::vector<Index> rank_of_label;
  Lists above, below;  // The edges as given, redundant ones included.
};

}  // namespace idr
