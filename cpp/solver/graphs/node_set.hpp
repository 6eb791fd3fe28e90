// A set of nodes as bits, in cache lines of 512 nodes.
#pragma once

#include <algorithm>
#include <vector>

#include "order/line.hpp"

namespace idr {

// The lines from `first` to `last`, which hold some nodes. It starts empty.
struct Band {
  void include(Index v) { include({v / kTileSize, v / kTileSize}); }
  void include(Band other) { *this = {std::min(first, other.first), std::max(last, other.last)}; }
  Band within(Band other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
  Index size() const { return last < first ? 0 : last - first + 1; }

  Index first = INT32_MAX, last = kNone;
};

// Calls visit(node) on the nodes of a line, which is line k of its set.
template <class Visit>
void for_nodes(const Line& line, Index k, Visit visit) {
  for (int w = 0; w < Line::kWords; ++w) {
    for (Word bits = line.word(w); bits; bits &= bits - 1) {
      visit(k * kTileSize + w * 64 + lowest_bit(bits));
    }
  }
}

class NodeSet {
 public:
  explicit NodeSet(Index nodes) : lines_(nodes / kTileSize + 1) {}

  bool has(std::uint32_t v) const { return lines_[v / kTileSize].has(v % kTileSize); }
  void insert(std::uint32_t v) { lines_[v / kTileSize].insert(v % kTileSize); }
  void erase(std::uint32_t v) { lines_[v / kTileSize].erase(v % kTileSize); }
  void clear(Band band) {
    for (Index k = band.first; k <= band.last; ++k) lines_[k] = {};
  }
  Line& operator[](Index k) { return lines_[k]; }
  const Line& operator[](Index k) const { return lines_[k]; }

 private:
  std::vector<Line> lines_;
};

}  // namespace idr
