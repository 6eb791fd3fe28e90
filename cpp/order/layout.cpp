#include "order/layout.hpp"

#include <utility>

#include "support/bits.hpp"

namespace idr {
namespace {

// Interleaves the leading bits of some columns. The key never falls as a rank rises, and nodes
// with one key keep their order.
std::vector<Index> z_order(const Points& nodes) {
  constexpr Index kMostColumns = 8;
  const Index columns = std::min(nodes.columns(), kMostColumns);
  const int bits = highest_bit(nodes.size()) / columns + 1;
  std::vector<Word> keys(nodes.size());
  for (Index c = 0; c < columns; ++c) {
    const Index column = static_cast<Index>(Offset{c} * nodes.columns() / columns);
    const double scale = static_cast<double>(Word{1} << bits) / (nodes.top() + 1.0);
    for (Index v = 0; v < nodes.size(); ++v) {
      const Word cell = static_cast<Word>(nodes[v][column] * scale);
      for (int bit = 0; bit < bits; ++bit) keys[v] |= (cell >> bit & 1) << (bit * columns + c);
    }
  }
  std::vector<Index> order(nodes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index u, Index v) { return keys[u] < keys[v]; });
  return order;
}

std::vector<Index> inverse(const std::vector<Index>& permutation) {
  std::vector<Index> places(permutation.size());
  for (Index i = 0; i < count_of(permutation); ++i) places[permutation[i]] = i;
  return places;
}

Lists renumbered(const Lists& lists, Span<Index> node_at, Span<Index> place_of) {
  require(lists.size() == node_at.size(), "the graph is of other nodes");
  Lists result;
  result.items.reserve(lists.total());
  for (Index v : node_at) {
    for (Index u : lists[v]) {
      require(place_of[u] < place_of[v], "the graph is of other nodes");
      result.items.push_back(place_of[u]);
    }
    result.close_list();
  }
  return result;
}

}  // namespace

Layout::Layout(const Poset& poset, const Dag& original)
    : node_at(z_order(poset.nodes)),
      place_of(inverse(node_at)),
      dag(renumbered(original.predecessors, node_at, place_of)) {}

}  // namespace idr
