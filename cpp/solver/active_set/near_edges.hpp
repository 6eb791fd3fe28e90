// The cover edges that may soon become tight.
//
// With many columns a node has dozens of predecessors, most of them at levels far above its own.
// Levels only rise, so such an edge can be ignored until the node reaches the level that its
// predecessor had. Edges become near on demand, and all are made far again once scanning stale
// ones has cost more than sorting them out afresh.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "order/covers.hpp"

namespace idr {

class NearEdges {
 public:
  explicit NearEdges(const Dag& dag)
      : dag_(dag),
        nodes_(dag.size() + 1),
        predecessors_(dag.predecessors.items),
        successors_(predecessors_.size() + dag.size()) {
    for (Index v = 0; v < dag.size(); ++v) {
      nodes_[v].first_predecessor = dag.predecessors.start[v];
      nodes_[v].first_successor = dag.successors.start[v] + v;  // With room for a guest.
    }
  }

  // Among them is every predecessor of v whose value is below `limit`. No value in `values` may
  // ever fall, but those above 1 are unknown.
  Span<Index> predecessors(Index v, double limit, const double* values) {
    const Node& node = nodes_[v];
    if (node.gate < limit) widen(v, limit + kMargin, values);
    scanned_ += node.predecessors;
    return {predecessors_.data() + node.first_predecessor, node.predecessors};
  }

  // The nodes that have u among their near predecessors.
  Span<Index> successors(Index u) const {
    return {successors_.data() + nodes_[u].first_successor, nodes_[u].successors};
  }

  // Adds a guest above some distinct nodes, until drop_guest(). Its number is the graph's size.
  void add_guest(Span<Index> below) {
    predecessors_.insert(predecessors_.end(), below.begin(), below.end());
    nodes_.back() = {dag_.edges(), 0, count_of(below), 0, kNoGate};
    for (Index u : below) add_successor(u, dag_.size());
  }

  void drop_guest() {
    for (; static_cast<Offset>(predecessors_.size()) > dag_.edges(); predecessors_.pop_back()) {
      Node& below = nodes_[predecessors_.back()];
      Index* list = successors_.data() + below.first_successor;
      --below.successors;
      *std::find(list, list + below.successors, dag_.size()) = list[below.successors];
    }
  }

  bool is_stale() const { return scanned_ >= kPatience * (sorted_ + dag_.size()); }

  // May be called whenever no list is in use.
  void forget_if_stale() {
    if (!is_stale()) return;
    scanned_ = sorted_ = 0;
    for (Node& node : nodes_) node = {node.first_predecessor, node.first_successor};
  }

 private:
  static constexpr double kMargin = 0.04;  // How far ahead of its level a node looks.
  static constexpr Offset kPatience = 10;  // Edges scanned for each one sorted.
  static constexpr double kNoGate = 4;     // Above any limit.
  static constexpr Index kFew = 8;         // So few edges are not worth sorting.

  struct Node {
    Offset first_predecessor = 0, first_successor = 0;
    Index predecessors = 0, successors = 0;
    double gate = -1;  // No far predecessor has a lower value.
  };

  void add_successor(Index u, Index v) {
    successors_[nodes_[u].first_successor + nodes_[u].successors++] = v;
  }

  void widen(Index v, double limit, const double* values) {
    Node& node = nodes_[v];
    Index* list = predecessors_.data() + node.first_predecessor;
    const Index count = count_of(dag_.predecessors[v]), before = node.predecessors;
    Index close = count - before <= kFew ? count : before;
    double gate = kNoGate;
    for (Index k = close; k < count; ++k) {
      const double value = values[list[k]];
      const bool is_near = (value < limit) | (value > 1);
      std::swap(list[k], list[close]);
      close += is_near;
      gate = std::min(gate, value + kNoGate * is_near);
    }
    for (Index k = before; k < close; ++k) add_successor(list[k], v);
    node.predecessors = close;
    node.gate = gate;
    sorted_ += count - before;
  }

  const Dag& dag_;
  std::vector<Node> nodes_;
  std::vector<Index> predecessors_, successors_;  // The near ones come first in each list.
  Offset scanned_ = 0, sorted_ = 0;
};

}  // namespace idr
