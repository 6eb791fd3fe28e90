// A forest of tight cover edges: the state that the solvers for partial orders share.
//
// Each tree is a block, whose nodes have one level. Each node keeps the sums of its subtree. The
// residual mass - level * weight of a subtree is the KKT multiplier of the edge to its parent, so
// the forest is optimal when
//   - the levels respect every cover edge, and each is the mean of its tree;
//   - a subtree whose top lies above its parent in the order has a mean of at least the level,
//     and any other subtree has a mean of at most the level.
#pragma once

#include <utility>
#include <vector>

#include "solver/exact/level.hpp"

namespace idr {

template <class Int>
class Forest {
 public:
  // Every node starts as a tree of its own, at level zero.
  explicit Forest(std::vector<Sums<Int>> sums)
      : own(std::move(sums)), level(own.size()), value(own.size()), nodes_(own.size()) {
    for (Index v = 0; v < size(); ++v) nodes_[v].subtree = own[v];
  }

  Index size() const { return count_of(nodes_); }
  Index parent(Index v) const { return nodes_[v].parent; }
  Index first_child(Index v) const { return nodes_[v].first_child; }
  Index next_sibling(Index v) const { return nodes_[v].next; }
  Sums<Int>& subtree(Index v) { return nodes_[v].subtree; }
  const Sums<Int>& subtree(Index v) const { return nodes_[v].subtree; }

  // Numbers follow the order. A root is not above a parent: kNone wraps to the largest number.
  bool is_above_parent(Index v) const {
    return static_cast<std::uint32_t>(v) > static_cast<std::uint32_t>(parent(v));
  }

  // link() and cut() leave the sums of the ancestors to the caller.
  void link(Index root, Index new_parent) {
    Node& node = nodes_[root];
    node.parent = new_parent;
    node.previous = kNone;
    node.next = std::exchange(nodes_[new_parent].first_child, root);
    if (node.next != kNone) nodes_[node.next].previous = root;
  }

  void cut(Index v) {
    Node& node = nodes_[v];
    (node.previous != kNone ? nodes_[node.previous].next : nodes_[node.parent].first_child) =
        node.next;
    if (node.next != kNone) nodes_[node.next].previous = node.previous;
    node.parent = kNone;
  }

  // Makes v the root of its tree, and returns the old root. Costs the depth of v.
  Index reroot(Index v) {
    Index root = v;
    while (parent(root) != kNone) root = parent(root);
    const Sums<Int> total = subtree(root);
    Sums<Int> moved;  // The old subtree of `below`.
    for (Index below = kNone; v != kNone;) {
      const Index above = parent(v);
      if (above != kNone) cut(v);
      if (below != kNone) link(v, below);
      moved = std::exchange(subtree(v), total - moved);
      below = std::exchange(v, above);
    }
    return root;
  }

  // Appends the subtree of `top` to `list`, parents before children.
  void collect(Index top, std::vector<Index>& list) const {
    std::size_t next = list.size();
    for (list.push_back(top); next < list.size(); ++next) {
      for (Index c = first_child(list[next]); c != kNone; c = next_sibling(c)) list.push_back(c);
    }
  }

  // Puts nodes at a level.
  void settle(Span<Index> members, const Level<Int>& at) {
    const double rounded = at.value();
    for (Index v : members) {
      level[v] = at;
      value[v] = rounded;
    }
    settled.insert(settled.end(), members.begin(), members.end());
  }

  // Takes over what another forest holds for some nodes, which must make up whole trees in both.
  void copy_from(const Forest& other, Span<Index> nodes) {
    for (Index v : nodes) {
      own[v] = other.own[v];
      level[v] = other.level[v];
      value[v] = other.value[v];
      nodes_[v] = other.nodes_[v];
    }
  }

  std::vector<Sums<Int>> own;  // Of each node alone.
  std::vector<Level<Int>> level;
  std::vector<double> value;   // The level, rounded.
  std::vector<Index> settled;  // Every node whose level may have changed. The reader clears it.

 private:
  struct Node {
    Index parent = kNone, first_child = kNone, next = kNone, previous = kNone;
    Sums<Int> subtree;
  };
  std::vector<Node> nodes_;
};

}  // namespace idr
