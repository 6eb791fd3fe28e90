// The fit at all thresholds on a partial order, as runs over the places place_of[node].
#pragma once

#include "solver/cuts/plane.hpp"
#include "solver/solve.hpp"
#include "solver/tally.hpp"

namespace idr {

// `Graph` is an EdgeMatrix, or the Lists of each node's predecessors.
template <class Int, class Graph>
Runs runs_on_graph(const Graph& graph, const Problem<Int>& problem, Span<Index> place_of,
                   Method method, Tally& tally, Job& job);

// Whether the thresholds are so few that solving each in the plane beats a step for each row.
bool is_plane_cheaper(Index nodes, Index thresholds, Offset arrivals);

template <class Int>
Runs runs_in_plane(const Plane& plane, const Problem<Int>& problem, Span<Index> place_of,
                   Tally& tally, Job& job);

}  // namespace idr
