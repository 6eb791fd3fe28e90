// Sorting numbers, where a comparison sort would cost as much as the fit.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/bits.hpp"

namespace idr {

struct Valued {
  double value;
  Index row;
};

// Spreads the items over about as many equal bins, and then sorts each bin.
// No value may be NaN. `spare` has room for as many items.
inline void sort_by_value(Valued* items, Valued* spare, Offset count, int depth = 0) {
  constexpr Offset kFew = 24;
  constexpr int kMostBits = 11, kDeepest = 4;
  const auto is_less = [](const Valued& a, const Valued& b) { return a.value < b.value; };
  if (count <= kFew || depth == kDeepest) return std::sort(items, items + count, is_less);
  double low = items[0].value, high = low;
  for (Offset k = 0; k < count; ++k) {
    low = std::min(low, items[k].value), high = std::max(high, items[k].value);
  }
  if (low == high) return;
  const double span = high / 2 - low / 2;  // Halves cannot overflow.
  if (!(span > 0x1p-900) || std::isinf(span)) return std::sort(items, items + count, is_less);

  const Index bins = 1 << std::min(highest_bit(count) + 1, kMostBits);
  const double scale = (bins - 1) / span;
  const auto bin_of = [&](const Valued& v) {
    return static_cast<Index>((v.value / 2 - low / 2) * scale);
  };
  std::vector<Index> next(bins + 1);
  for (Offset k = 0; k < count; ++k) ++next[bin_of(items[k]) + 1];
  const Index fullest = *std::max_element(next.begin(), next.end());
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Offset k = 0; k < count; ++k) spare[next[bin_of(items[k])]++] = items[k];
  for (Index b = 0, begin = 0; fullest > kFew && b < bins; begin = next[b++]) {
    if (next[b] - begin > kFew)
      sort_by_value(spare + begin, items + begin, next[b] - begin, depth + 1);
  }
  // No item is now far from its place.
  for (Offset k = 0; k < count; ++k) {
    Offset place = k;
    for (; place > 0 && is_less(spare[k], items[place - 1]); --place)
      items[place] = items[place - 1];
    items[place] = spare[k];
  }
}

// The distinct values in increasing order, and the place of each row's among them.
struct Ranked {
  explicit Ranked(Span<double> values) : by_value(values.size()), place(values.size()) {
    std::vector<Valued> spare(values.size());
    for (Index row = 0; row < values.size(); ++row) by_value[row] = {values[row], row};
    sort_by_value(by_value.data(), spare.data(), values.size());
    distinct.reserve(values.size());
    for (const auto& [value, row] : by_value) {
      if (distinct.empty() || distinct.back() != value) distinct.push_back(value);
      place[row] = count_of(distinct) - 1;
    }
  }

  std::vector<Valued> by_value;
  std::vector<double> distinct;
  std::vector<Index> place;
};

}  // namespace idr
