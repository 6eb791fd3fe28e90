// Cover edges of the nodes, and direct neighbours of new points.
#pragma once

#include "order/poset.hpp"

namespace idr {

// A DAG whose edges lead from smaller to larger numbers.
struct Dag {
  explicit Dag(Lists direct_predecessors);

  Index size() const { return predecessors.size(); }
  Offset edges() const { return predecessors.total(); }

  Lists predecessors, successors;
};

// For each case, the maximal nodes at or below it and the minimal nodes at or above it. A case
// equal to a node has that node alone on both sides.
struct Neighbors {
  Index size() const { return below.size(); }

  Index nodes = 0;  // The size of the poset that the lists refer to.
  Lists below, above;
};

// A list for each entry: that node alone, or none if it is not in [0, nodes).
Lists singletons(std::vector<Index> entries, Index nodes);

// Lists of nodes as Points::mirrored() numbers both the lists and the nodes. Its own inverse.
Lists mirrored(Lists lists, Index nodes);

// The transitive reduction. Throws LimitExceeded past `max_edges`.
Dag cover_graph(const Poset& poset, Offset max_edges, Job& job);

// Throws LimitExceeded if either side has more than `max_edges` entries.
Neighbors find_neighbors(const Poset& poset, const Points& cases, Offset max_edges, Job& job);

// The neighbours of cases that are the given nodes.
Neighbors neighbors_at(Span<Index> nodes, Index node_count);

}  // namespace idr
