// Lays the nodes of a graph out along few chains, in time linear in its edges.
#pragma once

#include "solver/graphs/subgraph.hpp"

namespace idr {

// The nodes, chain after chain. The chains follow cover edges, and need not be the fewest.
std::vector<Index> along_chains(const Subgraph& graph, Job& job);

}  // namespace idr
