// The sequence in which searches visit the nodes.
#pragma once

#include <vector>

#include "order/tile.hpp"

namespace idr {

// The nodes from the top down: each has its place before those of all nodes below it.
//
// Many nodes go by falling height, the mean of their ranks. The first nodes found below a case are
// then those that cover most others, and its neighbours lie in few tiles. Groups stay together.
// Few nodes, and nodes with a graph, keep their own sequence. Costs O(columns * nodes + top).
class Descent {
 public:
  // `nodes` are distinct and in lexicographic order.
  explicit Descent(const Points& nodes);

  // It never falls as a rank rises.
  static Index height_of(const Index* point, Index columns) {
    return static_cast<Index>(std::accumulate(point, point + columns, Offset{0}) / columns);
  }

  Index size() const { return points_.size(); }
  const Points& points() const { return points_; }  // By place.
  Index node_at(Index place) const { return node_at_[place]; }
  Index least_height(Index tile) const { return least_height_[tile]; }
  bool is_by_height() const { return is_by_height_; }

 private:
  bool is_by_height_;
  std::vector<Index> node_at_;
  Points points_;
  std::vector<Index> least_height_;
};

// Turns lists of places into lists of nodes. One for each thread.
class NodeWriter {
 public:
  explicit NodeWriter(const Descent& descent);

  // Writes the nodes at some increasing places, in decreasing order.
  void write(Span<Index> places, Index* nodes);

 private:
  const Descent& descent_;
  std::vector<Word> nodes_, used_;  // A bitset, and one of its words that are not empty.
  std::vector<Index> sorted_;
};

}  // namespace idr
