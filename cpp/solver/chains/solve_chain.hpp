// The fit at all thresholds, for nodes that are totally ordered by their numbers.
#pragma once

#include "fit/runs.hpp"
#include "solver/problem.hpp"
#include "solver/tally.hpp"

namespace idr {

template <class Int>
Runs runs_on_chain(const Problem<Int>& problem, Tally& tally, Job& job);

}  // namespace idr
