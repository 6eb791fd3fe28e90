// Real weights as integers.
#pragma once

#include <variant>
#include <vector>

#include "solver/exact/level.hpp"

namespace idr {

// Weights times the power of two that brings their sum just under 2^126, rounded. Only a weight
// below 2^-72 of the sum can be changed by that. Throws unless every result is positive.
std::vector<Wide> wide_weights(Span<double> weights);

// Integers in proportion to the weights: Narrow ones where that is exact, else wide_weights().
// No weights at all means a weight of one for each of the rows.
using IntegerWeights = std::variant<std::vector<Narrow>, std::vector<Wide>>;
IntegerWeights integer_weights(Span<double> weights, Index rows);

}  // namespace idr
