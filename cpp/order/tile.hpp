// Down-sets as bitsets, 512 nodes at a time.
//
// A point's down-set is the AND over the columns of "the nodes whose rank is at most mine". Within
// a tile of 512 nodes a column has at most 513 such sets, each one cache line, so they are
// tabulated. A bitset of the ranks in use, with running counts, tells which set is that of a rank.
// A column with a graph narrows it to the nodes whose rank reaches mine.
//
// Moving to a tile costs O(columns * (512 + top / 32)), and a down-set O(columns).
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <vector>

#include "order/line.hpp"
#include "order/poset.hpp"
#include "order/reach.hpp"

namespace idr {

inline Index tile_count(Index nodes) { return (nodes + kTileSize - 1) / kTileSize; }

// Member k of a line is the node begin() + k.
class Tile {
 public:
  // The nodes may be in any sequence.
  Tile(const Points& nodes, Job& job);

  Index begin() const { return begin_; }
  Index end() const { return end_; }

  void move_to(Index tile);

  // The tile's nodes at or below `point`.
  Line down_set(const Index* point) const {
    const Stretch* stretches = stretches_.data();
    const Line* sets = sets_.data();
    Line line = sets[set_of(stretches, point[0])];
    for (Index c = 1; c < columns_;) {
      for (const Index stop = std::min(c + kTestEvery, columns_); c < stop; ++c) {
        line.keep(sets[set_of(stretches += stride_, point[c])]);
      }
      if (c < columns_ && line.empty()) break;
    }
    for (const Graph& graph : graphs_) line.keep(graph.reach[point[graph.column]]);
    return line;
  }

 private:
  static constexpr Index kTestEvery = 12;  // Testing for emptiness costs more than an AND.

  // Of 32 ranks in one column.
  struct Stretch {
    std::uint32_t used;       // Bit 31 - k says whether a member has the k-th of them.
    std::uint32_t set_below;  // The number of the set of the members below all of them.
  };

  struct Graph {
    Index column;
    std::vector<Index> ranks;  // Of all nodes.
    Reach reach;
  };

  // The number of the set of the members at or below a rank.
  static std::size_t set_of(const Stretch* column, std::uint32_t rank) {
    const Stretch& stretch = column[rank / 32];
    return stretch.set_below + std::bitset<32>(stretch.used >> (~rank % 32)).count();
  }

  void tabulate(Index column);

  const Points& nodes_;
  Index columns_;
  Offset stride_;  // The stretches of one column.
  std::vector<Stretch> stretches_;
  std::vector<Line> sets_;  // Those of each column begin with the empty one.
  std::vector<Graph> graphs_;
  Index begin_ = 0, end_ = 0;
};

}  // namespace idr
