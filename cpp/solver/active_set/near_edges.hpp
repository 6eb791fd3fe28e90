// Finds the edges and merges of a rising block in a sparse graph, among the cover edges that may
// soon become tight.
//
// With many columns a node has dozens of predecessors, most of them at levels far above its own.
// Levels only rise, so such an edge can be ignored until the node reaches the level that its
// predecessor had. Edges become near on demand, and all are made far again once scanning stale
// ones has cost more than sorting them out afresh.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solver/active_set/rising_block.hpp"

namespace idr {

template <class Int>
class NearEdges {
 public:
  NearEdges(const Lists& predecessors, RisingBlock<Int>& block, Pacer& pacer)
      : graph_(predecessors),
        block_(block),
        pacer_(pacer),
        lasting_(block.forest.value.data()),
        nodes_(graph_.size() + 1),
        predecessors_(graph_.items),
        successors_(predecessors_.size() + graph_.size()) {
    for (Index u : predecessors_) ++nodes_[u].successors;
    Offset next = 0;
    for (Index v = 0; v < graph_.size(); ++v) {
      const Index room = nodes_[v].successors + 1;  // One is for a guest.
      nodes_[v] = {graph_.start[v], std::exchange(next, next + room)};
    }
  }

  // The first successor of a member that is in the block and is accepted, or kNone.
  template <class Accept>
  Index find_successor(Index v, Accept accept) {
    return find({successors_.data() + nodes_[v].first_successor, nodes_[v].successors}, accept);
  }

  template <class Accept>
  Index find_predecessor(Index v, Accept accept) {
    return find(near_predecessors(v), accept);
  }

  void expect(Index, bool) const {}

  // Whether the events of the last step may serve the next.
  bool begin_step() {
    if (scanned_ < kPatience * (sorted_ + graph_.size())) return true;
    scanned_ = sorted_ = 0;
    for (Node& node : nodes_) node = {node.first_predecessor, node.first_successor};
    return false;
  }

  // What happens to other blocks makes no edge near.
  void forget() {}
  void add_block(Index) {}
  void remove_block(Index) {}
  void restart() {}

  // Posts one merge for each member, with its lowest predecessor outside the block.
  void watch(Span<Index> members) {
    for (Index v : members) watch(v);
  }

  Edge edge_of(const Event<Int>& merge) const {
    const bool is_due = block_.has(merge.node) && block_.is_current(merge);
    return is_due ? Edge{merge.predecessor, merge.node} : Edge{};
  }

  void finish(const Event<Int>& merge) {
    if (block_.has(merge.node)) watch(merge.node);
  }

  // Adds a guest above some distinct nodes, until drop_guest(). Its number is the graph's size.
  // The forest will be taken back to the values `lasting`.
  void add_guest(Span<Index> below, const double* lasting) {
    lasting_ = lasting;
    predecessors_.insert(predecessors_.end(), below.begin(), below.end());
    nodes_.back() = {graph_.total(), 0, count_of(below), 0, kNoGate};
    for (Index u : below) add_successor(u, graph_.size());
  }

  void drop_guest() {
    lasting_ = block_.forest.value.data();
    for (; static_cast<Offset>(predecessors_.size()) > graph_.total(); predecessors_.pop_back()) {
      Node& below = nodes_[predecessors_.back()];
      Index* list = successors_.data() + below.first_successor;
      --below.successors;
      *std::find(list, list + below.successors, graph_.size()) = list[below.successors];
    }
  }

 private:
  // The first two gave the least time on two to ten columns; the time is flat around them.
  static constexpr double kMargin = 0.01;  // How far ahead of its level a node looks.
  static constexpr Offset kPatience = 3;   // Edges scanned for each one sorted.
  static constexpr double kNoGate = 4;     // Above any limit.
  static constexpr Index kFew = 8;         // So few edges are not worth sorting.

  struct Node {
    Offset first_predecessor = 0, first_successor = 0;
    Index predecessors = 0, successors = 0;
    double gate = -1;  // No far predecessor has a lower value.
  };

  Span<Index> near_predecessors(Index v) const {
    return {predecessors_.data() + nodes_[v].first_predecessor, nodes_[v].predecessors};
  }

  template <class Accept>
  Index find(Span<Index> neighbors, Accept accept) {
    pacer_.spend(4 + neighbors.size());
    for (Index u : neighbors) {
      if (block_.inside.has(u) && accept(u)) return u;
    }
    return kNone;
  }

  void watch(Index v) {
    const Forest<Int>& forest = block_.forest;
    const double *value = forest.value.data(), limit = block_.limit;
    if (nodes_[v].gate < limit) widen(v, limit + kMargin);
    const Span<Index> predecessors = near_predecessors(v);
    scanned_ += predecessors.size();
    double lowest = limit;
    for (Index u : predecessors) lowest = std::min(lowest, value[u]);
    pacer_.spend(4 + predecessors.size() / 2);
    if (lowest == limit) return;
    Index best = kNone;
    for (Index u : predecessors) {
      if (value[u] == lowest && (best == kNone || forest.level[u] < forest.level[best])) best = u;
    }
    block_.events.post({forest.level[best], 0, v, best});
  }

  void add_successor(Index u, Index v) {
    successors_[nodes_[u].first_successor + nodes_[u].successors++] = v;
  }

  // Makes near every predecessor of v that is a member, or whose value is below `limit`.
  void widen(Index v, double limit) {
    Node& node = nodes_[v];
    Index* list = predecessors_.data() + node.first_predecessor;
    const Index count = count_of(graph_[v]), before = node.predecessors;
    Index close = count - before <= kFew ? count : before;
    double gate = kNoGate;
    for (Index k = close; k < count; ++k) {
      const double value = lasting_[list[k]];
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

  const Lists& graph_;
  RisingBlock<Int>& block_;
  Pacer& pacer_;
  const double* lasting_;  // Values that will never fall; those above 1 are unknown.
  std::vector<Node> nodes_;
  std::vector<Index> predecessors_, successors_;  // The near ones come first in each list.
  Offset scanned_ = 0, sorted_ = 0;
};

}  // namespace idr
