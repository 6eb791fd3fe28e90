// Down-sets as bitsets, 512 nodes at a time.
//
// A point's down-set is the AND over the columns of "the nodes whose rank is at most mine". Within
// a tile of 512 nodes a column has only 513 such sets, each one cache line, so they are tabulated.
// A column with a graph narrows that to the nodes whose rank reaches mine.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "order/line.hpp"
#include "order/poset.hpp"
#include "order/reach.hpp"

namespace idr {

class Tile {
 public:
  // `lookups` is about how many down-sets will be asked of each tile.
  Tile(const Points& nodes, Offset lookups, Job& job)
      : nodes_(nodes),
        stride_(lookups * kSearchCost > nodes.top() ? Offset{nodes.top()} + 1 : 0),
        sorted_(nodes.columns()),
        ranks_(Offset{nodes.columns()} * kTileSize),
        prefixes_(Offset{nodes.columns()} * (kTileSize + 1)),
        prefix_of_rank_(nodes.columns() * stride_) {
    for (Index c = 0; c < nodes.columns(); ++c) {
      job.checkpoint();
      const std::vector<Index> order = nodes.sorted_by(c);
      sorted_[c] = gather_lists(count(), [&](auto emit) {
        for (Index v : order) emit(v / kTileSize, v);
      });
    }
    for (const GraphColumn& graph : nodes.graphs()) {
      const Ascent ascent(*graph.graph, graph.is_reversed, nodes.top());
      graphs_.push_back({graph.column, nodes.column(graph.column), Reach(ascent, job)});
    }
  }

  Index count() const { return (nodes_.size() + kTileSize - 1) / kTileSize; }
  Index begin() const { return begin_; }
  Index end() const { return end_; }

  void move_to(Index tile) {
    begin_ = tile * kTileSize;
    end_ = std::min(begin_ + kTileSize, nodes_.size());
    for (Index c = 0; c < nodes_.columns(); ++c) tabulate(c, sorted_[c][tile]);
    for (Graph& graph : graphs_) graph.reach.spread_from({&graph.ranks[begin_], end_ - begin_});
  }

  // The tile's nodes at or below `point`.
  Line down_set(const Index* point) const {
    Line line = prefix(0, point[0]);
    for (Index c = 1; c < nodes_.columns(); ++c) {
      if (c % kTestEvery == 1 && line.empty()) break;
      line.keep(prefix(c, point[c]));
    }
    for (const Graph& graph : graphs_) line.keep(graph.reach[point[graph.column]]);
    return line;
  }

 private:
  static constexpr Offset kSearchCost = 64;  // Of a binary search, in table entries filled.
  static constexpr Index kTestEvery = 8;     // Testing for emptiness costs more than an AND.

  struct Graph {
    Index column;
    std::vector<Index> ranks;  // Of all nodes.
    Reach reach;
  };

  void tabulate(Index column, Span<Index> order) {
    Line* prefixes = &prefixes_[Offset{column} * (kTileSize + 1)];
    Index* ranks = &ranks_[Offset{column} * kTileSize];
    Line passed;
    for (Index k = 0; k < order.size(); ++k) {
      ranks[k] = nodes_[order[k]][column];
      passed.word_of(order[k]) |= bit_of(order[k]);
      prefixes[k + 1] = passed;
    }
    if (stride_ == 0) return;
    std::uint16_t* table = &prefix_of_rank_[column * stride_];
    for (Index k = 0; k <= order.size(); ++k) {
      std::fill(table + (k > 0 ? ranks[k - 1] : 0), table + (k < order.size() ? ranks[k] : stride_),
                static_cast<std::uint16_t>(k));
    }
  }

  const Line& prefix(Index column, Index rank) const {
    const Line* prefixes = &prefixes_[Offset{column} * (kTileSize + 1)];
    if (stride_ > 0) return prefixes[prefix_of_rank_[column * stride_ + rank]];
    const Index* ranks = &ranks_[Offset{column} * kTileSize];
    return prefixes[std::upper_bound(ranks, ranks + (end_ - begin_), rank) - ranks];
  }

  const Points& nodes_;
  Offset stride_;              // Of prefix_of_rank_; 0 when searching is cheaper than that table.
  std::vector<Lists> sorted_;  // For each column and tile, its nodes by rank.
  std::vector<Index> ranks_;
  std::vector<Line> prefixes_;
  std::vector<std::uint16_t> prefix_of_rank_;
  std::vector<Graph> graphs_;
  Index begin_ = 0, end_ = 0;
};

}  // namespace idr
