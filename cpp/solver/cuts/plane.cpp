#include "solver/cuts/plane.hpp"

#include <algorithm>

namespace idr {
namespace {

// A stable radix sort, whose cost does not depend on how many keys are unused.
template <class Key>
void sort_by(std::vector<Index>& items, Index bound, Key key) {
  constexpr int kBits = 11;
  for (int shift = 0; Offset{bound} >> shift > 0; shift += kBits) {
    const Index digits = std::min(1 << kBits, (bound >> shift) + 1);
    items = gather_lists(digits, [&](auto emit) {
              for (Index item : items) emit(key(item) >> shift & ((1 << kBits) - 1), item);
            }).items;
  }
}

}  // namespace

std::optional<Plane> Plane::of(const Poset& poset, Span<Index> nodes) {
  const Points& points = poset.nodes;
  Index varying = 0, last = 0;
  for (Index c = 0; c < points.columns(); ++c) {
    const auto differs = [&](Index v) { return points[v][c] != points[nodes[0]][c]; };
    if (std::none_of(nodes.begin(), nodes.end(), differs)) continue;
    const auto orders_it = [&](const GraphColumn& graph) { return graph.column == c; };
    if (std::any_of(points.graphs().begin(), points.graphs().end(), orders_it)) return std::nullopt;
    if (++varying > 2) return std::nullopt;
    last = c;
  }
  Plane plane;
  plane.across.resize(nodes.size());
  std::iota(plane.across.begin(), plane.across.end(), 0);
  // The poset's numbers follow the first of the columns, and then the second.
  if (!std::is_sorted(nodes.begin(), nodes.end())) {
    sort_by(plane.across, poset.size(), [&](Index k) { return nodes[k]; });
  }
  plane.upwards = plane.across;
  sort_by(plane.upwards, points.top(), [&](Index k) { return points[nodes[k]][last]; });
  return plane;
}

}  // namespace idr
