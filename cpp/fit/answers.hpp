// Probabilities and quantiles of forecasts, from a few stored values and not from whole CDFs.
//
// They have the bits that Predictor::steps gives. Results are cases x columns, row by row.
#pragma once

#include <optional>
#include <vector>

#include "fit/predictor.hpp"

namespace idr {

// The last of the increasing outcomes that is at most z, or kNone.
inline Index threshold_at(Span<double> outcomes, double z) {
  return count_leading(outcomes, [&](double outcome) { return outcome <= z; }) - 1;
}

// The first threshold in [low, high] at which cdf(threshold) is at least the bar; it is at `high`.
template <class Cdf>
Index bisect(Index low, Index high, double bar, Cdf cdf) {
  while (low < high) {
    const Index middle = low + (high - low) / 2;
    if (cdf(middle) >= bar) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return high;
}

// The CDF of one case at a threshold, which may be kNone.
double probability(const Predictor& predictor, Index i, Index threshold);

// Each of these gives nothing if there are so many columns that the steps are cheaper.
using Answers = std::optional<std::vector<double>>;

Answers cdf(const Predictor& predictor, Span<Index> cases, Span<double> z, Side side, Job& job);

// At each case's own values, of which it has z.size() / cases.size(). NaN gives NaN.
Answers cdf_at(const Predictor& predictor, Span<Index> cases, Span<double> z, Job& job);

// The least outcome at which the CDF is at least each bar in (0, 1].
Answers reach(const Predictor& predictor, Span<Index> cases, Span<double> bars, Job& job);

}  // namespace idr
