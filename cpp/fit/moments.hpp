// Means and scores of cases that have at most one neighbour on each side, as on a chain.
//
// Cases between the same two CDFs share the work of reading them. Each result depends on its own
// case alone. `outcomes` stand for the fit's thresholds. They are finite and never fall.
#pragma once

#include <vector>

#include "fit/predictor.hpp"

namespace idr {

std::vector<double> means(const Predictor& predictor, Span<double> outcomes, Span<Index> cases,
                          Job& job);

// NaN where the case's outcome is.
std::vector<double> crps(const Predictor& predictor, Span<double> outcomes, Span<Index> cases,
                         Span<double> y, Job& job);

}  // namespace idr
