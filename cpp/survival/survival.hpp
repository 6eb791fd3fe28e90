// Fits on a chain for times to an event. Unlike the solvers', their arithmetic is floating point.
#pragma once

#include "fit/runs.hpp"
#include "solver/problem.hpp"
#include "support/job.hpp"

namespace idr {

// Survival IDR (Bladt, Henzi, van den Heuvel and Ziegel 2026). The thresholds are the event times,
// and then one for infinity, at which every CDF reaches 1. A row that is not `observed` is at risk
// up to and including its threshold.
Runs solve_censored(const Rows& rows, Span<bool> observed, Offset max_runs, Job& job);

// The estimator of El Barmi and Mukerjee under the hazard-rate order.
Runs solve_hazard(const Rows& rows, Offset max_runs, Job& job);

}  // namespace idr
