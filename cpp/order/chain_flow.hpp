// A cover by the fewest chains, from a maximum flow along the edges.
#pragma once

#include "support/job.hpp"

namespace idr {

// For each node, the one before it on its chain, or kNone. below[v] lists nodes with smaller
// numbers. Takes 12 bytes an edge. Past 2^31 edges, every node is left on its own.
std::vector<Index> chains_by_flow(const Lists& below, Job& job);

}  // namespace idr
