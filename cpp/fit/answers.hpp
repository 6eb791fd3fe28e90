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

// Probabilities in (0, 1]: one row that all cases share, or a row for each.
struct Bars {
  Bars(Span<double> all, Offset cases, bool shared);

  double at(Offset row, Offset column) const {
    return values[(is_shared ? 0 : row * columns) + column];
  }

  Span<double> values;
  Offset columns;
  bool is_shared;
};

// With more bars, the stretches around them cost more than the whole CDF.
constexpr Offset kMostOutlinedBars = 6;
// A reader's memory has the size of the thresholds, so it should serve many cases.
constexpr Offset kCasesPerReader = 256;

// The least outcome at which the CDF is at least each bar.
Answers reach(const Predictor& predictor, Span<Index> cases, Bars bars, Job& job);

}  // namespace idr
