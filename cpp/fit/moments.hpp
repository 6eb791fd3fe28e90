// Means and scores of cases that have at most one neighbour on each side, as on a chain.
//
// Cases between the same two CDFs share the work of reading them. Each result depends on its own
// case alone. The outcomes of the fit must be finite.
#pragma once

#include <vector>

#include "fit/predictor.hpp"

namespace idr {

std::vector<double> means(const Predictor& predictor, Span<Index> cases, Job& job);

// NaN where the case's outcome is.
std::vector<double> crps(const Predictor& predictor, Span<Index> cases, Span<double> y, Job& job);

}  // namespace idr
