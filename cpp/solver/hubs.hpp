// Fits on a user's graph in which a label without rows, a hub, joins many labels to many others.
//
// Each of those pairs is a cover edge. Listing them would take longer than the fit, so the solver
// gets all comparable pairs as bits, which are found 512 at a time.
#pragma once

#include "solver/solve.hpp"

namespace idr {

// Whether hubs make so many edges that the bits take less memory, and no more than `max_edges` do.
bool has_large_hubs(const Poset& poset, Offset max_edges);

// Gives the CDFs that solve_graph does, on any poset.
Jumps solve_on_all_pairs(const Poset& poset, const Rows& rows, Method method, Offset max_jumps,
                         Job& job);

}  // namespace idr
