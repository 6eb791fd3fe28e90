#include "order/descent.hpp"

#include <algorithm>
#include <bitset>
#include <utility>

#include "support/simd.hpp"

namespace idr {
namespace {

// In fewer tiles, sorting each list that is found costs more than going by height saves.
constexpr Index kTilesWorthSorting = 8;

// A stable counting sort of nodes by a key in [0, top].
template <class Key>
void sort_by_key(std::vector<Index>& nodes, Index top, Key key) {
  std::vector<Index> keys(nodes.size());
  std::transform(nodes.begin(), nodes.end(), keys.begin(), key);
  std::vector<Index> sorted = group_by(keys, top + 1).items;
  for (Index& k : sorted) k = nodes[k];
  nodes = std::move(sorted);
}

std::vector<Index> top_down(const Points& nodes, bool is_by_height) {
  std::vector<Index> order(nodes.size());
  std::iota(order.rbegin(), order.rend(), 0);
  if (!is_by_height) return order;
  const Index top = nodes.top();
  sort_by_key(order, top,
              [&](Index v) { return top - Descent::height_of(nodes[v], nodes.columns()); });
  for (Index c = 0; c < nodes.columns(); ++c) {
    if (nodes.is_group(c, nodes[0])) sort_by_key(order, top, [&](Index v) { return nodes[v][c]; });
  }
  return order;
}

}  // namespace

Descent::Descent(const Points& nodes)
    : is_by_height_(nodes.graphs().empty() && tile_count(nodes.size()) >= kTilesWorthSorting),
      node_at_(top_down(nodes, is_by_height_)),
      points_(nodes.take(node_at_)),
      least_height_(tile_count(size()), INT32_MAX) {
  for (Index place = 0; place < size(); ++place) {
    Index& least = least_height_[place / kTileSize];
    least = std::min(least, height_of(points_[place], points_.columns()));
  }
}

NodeWriter::NodeWriter(const Descent& descent)
    : descent_(descent), nodes_(descent.size() / 64 + 1), used_(descent.size() / 4096 + 1) {}

// Sorts through a bitset. A loop that ended with each word would be mispredicted, so a fixed number
// of bits is read at a time, and what that writes past the end is overwritten.
void NodeWriter::write(Span<Index> places, Index* nodes) {
  constexpr int kReadAtOnce = 4;
  if (!descent_.is_by_height()) {
    const Index last = descent_.size() - 1;
    for (Index place : places) *nodes++ = last - place;
    return;
  }
  sorted_.resize(std::max<std::size_t>(sorted_.size(), places.size() + kReadAtOnce));
  with_simd([&, words = nodes_.data(), used = used_.data()]() IDR_KERNEL {
    for (Index place : places) {
      const Index v = descent_.node_at(place);
      words[v >> 6] |= bit_of(v);
      used[v >> 12] |= bit_of(v >> 6);
    }
    Index* end = sorted_.data();
    for (Index group = 0; group < count_of(used_); ++group) {
      for (Word left = std::exchange(used[group], 0); left; left &= left - 1) {
        const Index w = group * 64 + lowest_bit(left);
        Word bits = std::exchange(words[w], 0);
        Index* next = std::exchange(end, end + std::bitset<64>(bits).count());
        do {
          for (int k = 0; k < kReadAtOnce; ++k, bits &= bits - 1) {
            *next++ = w * 64 + lowest_bit(bits | bit_of(63));
          }
        } while (bits);
      }
    }
    std::reverse_copy(sorted_.data(), end, nodes);
  });
}

}  // namespace idr
