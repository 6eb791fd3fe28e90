// Sorting a few hundred numbers at a time, where a comparison sort would cost as much as the fit.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "support/types.hpp"

namespace idr {

// Sorts rows by their finite values: two radix passes on a coarse key, then comparisons among the
// rows that share a key.
inline void sort_rows(std::vector<Index>& rows, const double* values) {
  double low = values[rows[0]], high = low;
  for (Index row : rows) low = std::min(low, values[row]), high = std::max(high, values[row]);
  const double span = high / 2 - low / 2;  // Halves cannot overflow.
  const int bits = rows.size() < 4096 ? 8 : 12;
  const std::uint32_t digits = 1u << bits;
  const double scale = span > 0x1p-900 ? (digits * digits - 1) / span : 0;

  struct Keyed {
    std::uint32_t key;
    Index row;
  };
  std::vector<Keyed> keyed(rows.size()), spare(rows.size());
  std::vector<Index> minor(digits + 1), major(digits + 1);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto key = static_cast<std::uint32_t>((values[rows[k]] / 2 - low / 2) * scale);
    keyed[k] = {key, rows[k]};
    ++minor[(key & (digits - 1)) + 1];
    ++major[(key >> bits) + 1];
  }
  std::partial_sum(minor.begin(), minor.end(), minor.begin());
  std::partial_sum(major.begin(), major.end(), major.begin());
  for (const Keyed& item : keyed) spare[minor[item.key & (digits - 1)]++] = item;
  for (const Keyed& item : spare) keyed[major[item.key >> bits]++] = item;

  for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    for (; end < rows.size() && keyed[end].key == keyed[begin].key; ++end) {
      rows[end] = keyed[end].row;
    }
    if (end - begin == 1) continue;
    std::sort(rows.begin() + begin, rows.begin() + end,
              [&](Index a, Index b) { return values[a] < values[b]; });
  }
}

}  // namespace idr
