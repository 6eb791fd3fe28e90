#include "solver/graphs/numbering.hpp"

#include <algorithm>

#include "support/bits.hpp"

namespace idr {
namespace {

// The positions of the keys, by increasing key and then position.
std::vector<Index> positions_by_key(const std::vector<Word>& keys) {
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index u, Index v) { return keys[u] < keys[v]; });
  return order;
}

}  // namespace

// Interleaves the leading bits of some columns. The key never falls as a rank rises.
std::vector<Index> along_z_curve(const Points& points) {
  constexpr Index kMostColumns = 8;
  const Index columns = std::min(points.columns(), kMostColumns);
  const int bits = highest_bit(points.size()) / columns + 1;
  std::vector<Word> keys(points.size());
  for (Index c = 0; c < columns; ++c) {
    const Index column = static_cast<Index>(Offset{c} * points.columns() / columns);
    const double scale = static_cast<double>(Word{1} << bits) / (points.top() + 1.0);
    for (Index v = 0; v < points.size(); ++v) {
      const Word cell = static_cast<Word>(points[v][column] * scale);
      for (int bit = 0; bit < bits; ++bit) keys[v] |= (cell >> bit & 1) << (bit * columns + c);
    }
  }
  return positions_by_key(keys);
}

std::vector<Index> by_rank_sum(const Points& points, Span<Index> nodes) {
  std::vector<Word> sums;
  sums.reserve(nodes.size());
  for (Index v : nodes) {
    sums.push_back(std::accumulate(points[v], points[v] + points.columns(), Word{0}));
  }
  std::vector<Index> sorted = positions_by_key(sums);
  for (Index& k : sorted) k = nodes[k];
  return sorted;
}

}  // namespace idr
