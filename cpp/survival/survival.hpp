// Fits for times to an event. Each throws LimitExceeded rather than store more jumps than it may.
#pragma once

#include <vector>

#include "fit/jumps.hpp"
#include "order/covers.hpp"
#include "solver/problem.hpp"
#include "support/job.hpp"

namespace idr {

// The thresholds are the event times. If any row is censored there is one more, for infinity, at
// which every CDF reaches 1. The threshold of a censored row is the first after its time.
struct Times {
  Rows rows;
  std::vector<bool> observed;
};

// Efron's self-consistent estimator under any order. Some row must be censored.
Jumps solve_self_consistent(const Poset& poset, const Dag& dag, const Times& times,
                            Offset max_jumps, Job& job);

// The other two are for a chain, and their arithmetic is floating point.

// Survival IDR (Bladt, Henzi, van den Heuvel and Ziegel 2026). Some row must be censored.
Runs solve_recursive(const Times& times, Offset max_runs, Job& job);

// The estimator of El Barmi and Mukerjee under the hazard-rate order.
Runs solve_hazard(const Times& times, Offset max_runs, Job& job);

}  // namespace idr
