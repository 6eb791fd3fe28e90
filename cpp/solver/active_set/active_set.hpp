// The active set: restores an optimal forest after one node has gained mass.
//
// The node's tree is rooted at it, and the level of that block rises towards its mean. Two kinds
// of event are taken on the way, lowest level first:
//   - split: the level reaches the mean of a subtree that lies above its parent. If the rest of
//     the block holds a successor of one of its nodes, the subtree hangs on by that edge instead
//     (a pivot); if not, it stays behind at this level.
//   - merge: the level reaches that of a block holding a predecessor of a member, which joins.
//
// At one level, splits come before merges and heavier subtrees before lighter ones. Then every
// split is topmost, and it either frees a node from all pending splits or leaves fewer topmost
// ones, so pivots cannot cycle.
//
// `Edges` is NearEdges or DenseEdges: it posts the merges, and finds neighbours in the block. A
// step costs the edges of the nodes whose level changes, plus a search and a cycle for each pivot.
//
// Under censoring some sums have no mean, and are content at any level (survival/sums.hpp). Such
// a block stops where it is, and such a subtree splits at once.
#pragma once

#include <algorithm>
#include <vector>

#include "solver/active_set/rising_block.hpp"
#include "support/job.hpp"

namespace idr {

template <class Int, class Edges>
class ActiveSet {
 public:
  template <class Graph>
  ActiveSet(const Graph& graph, Forest<Int>& forest, Pacer& pacer)
      : forest_(forest), pacer_(pacer), block_(forest), edges_(graph, block_, pacer) {}

  // The change must keep the node's weight, and must not lower its residual at its present level.
  void add(Index node, const Sums<Int>& change) {
    const bool is_same_block = edges_.begin_step() && root_ != kNone && block_.inside.has(node);
    is_same_block ? resume(node, change) : raise(node, change);
  }

  // Must be called when anything else has changed the forest.
  void forget() {
    root_ = kNone;
    edges_.forget();
  }

  // Gives full mass to a new node above `below`, and returns the sums of its block. The forest must
  // have that guest as a spare last node. The caller then takes back the changes, returning to the
  // values `lasting`.
  Sums<Int> add_guest(Span<Index> below, const double* lasting) {
    const Index guest = forest_.size() - 1;
    edges_.begin_step();
    edges_.add_guest(below, lasting);
    raise(guest, {forest_.own[guest].weight, 0});
    edges_.drop_guest();
    forget();
    return forest_.subtree(guest);
  }

 private:
  static constexpr bool kMayIdle = Sums<Int>::kMayIdle;
  static constexpr double kMember = RisingBlock<Int>::kMember;
  static constexpr double kReach = 2;  // The horizon, in multiples of the rise so far foreseen.
  static constexpr double kLongestReach = 16;  // It grows while one block keeps rising.
  // A piece is searched if it has less than this fraction of the block's weight, and else the rest
  // is. It is under a half since edges found from the root need fewer pivots later.
  static constexpr double kLightPiece = 1.0 / 3;

  void raise(Index node, const Sums<Int>& change) {
    for (Index v : block_.members) block_.inside.erase(v);
    block_.members.clear();
    block_.band = {};
    take_mass(node, change);
    reach_ = kReach;
    restart(mean());
    enter(root_);
    climb();
  }

  // Makes the node the root of its tree, and returns the old root.
  Index take_mass(Index node, const Sums<Int>& change) {
    root_ = node;
    const Index old_root = forest_.reroot(root_);
    edges_.remove_block(old_root);
    forest_.own[root_] += change;
    forest_.subtree(root_) += change;
    block_.reached = start_ = forest_.value[root_];
    if constexpr (kMayIdle) present_ = forest_.level[root_];
    return old_root;
  }

  // The block that rose last gains mass again. Its events still hold, but for the subtrees on the
  // way to the new root. Against the order one block holds most nodes, and this is the usual step.
  void resume(Index node, const Sums<Int>& change) {
    Index v = take_mass(node, change);
    std::vector<Index>& members = block_.members;
    const auto is_repeat = [&](Index u) {
      return std::exchange(forest_.value[u], kMember) == kMember;
    };
    members.erase(std::remove_if(members.begin(), members.end(), is_repeat), members.end());
    pacer_.spend(count_of(members) / 4);
    reach_ = std::min(reach_ + 1, kLongestReach);
    for (; v != root_; v = forest_.parent(v)) watch_split(v);
    climb();
  }

  void climb() {
    for (;;) {
      const Level<Int> target = mean();
      if (target.rough() * kRoughness >= horizon_) look_further(target);
      if (block_.events.empty() || !(block_.events.next().level < target)) break;
      const Event<Int> event = block_.events.take();
      event.is_split() ? split(event) : merge(event);
    }
    drop_departed();
    settle(block_.members, root_, mean());
  }

  Level<Int> mean() const {
    if constexpr (kMayIdle) {
      if (forest_.subtree(root_).is_idle_but_for_rounding()) return present_;
    }
    return Level<Int>(forest_.subtree(root_));
  }

  // The level at which a subtree splits.
  Level<Int> level_of(const Sums<Int>& sums) const {
    if constexpr (kMayIdle) {
      if (sums.is_idle()) return present_;
    }
    return Level<Int>(sums);
  }

  void reach(const Level<Int>& level) {
    block_.reached = std::max(block_.reached, level.rough());
    if constexpr (kMayIdle) present_ = std::max(present_, level);
  }

  void settle(Span<Index> nodes, Index root, const Level<Int>& level) {
    forest_.settle(nodes, level);
    edges_.add_block(root);
  }

  // Events past the horizon are not posted; few of them would ever come due.
  void set_horizon(const Level<Int>& target) {
    const double rise = std::max(0.0, target.rough() - start_);
    horizon_ = (target.rough() + (reach_ - 1) * rise) * kRoughness * kRoughness;
    block_.limit = std::min(kMember, horizon_ * kRoughness);
  }

  // A merge has brought the mean down, and the block has already come up to `level`.
  void narrow_horizon(const Level<Int>& level) {
    const double horizon = horizon_, limit = block_.limit;
    start_ = level.rough();
    set_horizon(mean());
    horizon_ = std::min(horizon, horizon_);
    block_.limit = std::min(limit, block_.limit);
  }

  void restart(const Level<Int>& target) {
    set_horizon(target);
    block_.events.clear();
    edges_.restart();
  }

  void look_further(const Level<Int>& target) {
    restart(target);
    drop_departed();
    watch(block_.members);
  }

  void drop_departed() {
    std::vector<Index>& members = block_.members;
    std::size_t kept = 0;
    for (Index v : members) {
      members[kept] = v;
      kept += block_.has(v);
    }
    members.resize(kept);
  }

  void watch(Span<Index> members) {
    for (Index v : members) watch_split(v);
    edges_.watch(members);
    pacer_.spend(4 * members.size());
  }

  void watch_split(Index v) {
    const Sums<Int>& sums = forest_.subtree(v);
    if (sums.is_roughly_below(block_.limit) & forest_.is_above_parent(v)) {
      block_.events.post({level_of(sums), sums.weight, v, kNone});
    }
  }

  void enter(Index top) {
    const Index first = count_of(block_.members);
    forest_.collect(top, block_.members);
    const Span<Index> entered(block_.members.data() + first, count_of(block_.members) - first);
    Index least = top, greatest = top;
    for (Index v : entered) {
      forest_.value[v] = kMember;
      block_.inside.insert(v);
      least = std::min(least, v), greatest = std::max(greatest, v);
    }
    block_.band.include(least), block_.band.include(greatest);
    watch(entered);
  }

  // Changes the sums from v up to `stop`, which keeps its own.
  void add_along(Index v, Index stop, const Sums<Int>& change) {
    Offset length = 0;
    for (; v != stop; v = forest_.parent(v), ++length) {
      forest_.subtree(v) += change;
      watch_split(v);
    }
    pacer_.spend(2 * length);
  }

  void merge(const Event<Int>& event) {
    reach(event.level);
    if (const auto [u, v] = edges_.edge_of(event); v != kNone) {
      edges_.remove_block(forest_.reroot(u));
      forest_.link(u, v);
      add_along(v, kNone, forest_.subtree(u));
      narrow_horizon(event.level);
      enter(u);
    }
    edges_.finish(event);
  }

  void split(const Event<Int>& event) {
    const Index top = event.node, parent = forest_.parent(top);
    const Sums<Int> piece = forest_.subtree(top);
    if (!block_.has(top) || !forest_.is_above_parent(top) || !(piece.weight == event.weight))
      return;
    if (!(level_of(piece) == event.level)) return;

    reach(event.level);
    forest_.cut(top);
    const auto [v, successor] = find_edge_out(top);
    if (v == kNone) {
      add_along(parent, kNone, Sums<Int>{} - piece);
      return settle(queue_, top, event.level);
    }
    const Index meeting = common_ancestor(parent, successor);
    add_along(parent, meeting, Sums<Int>{} - piece);
    add_along(successor, meeting, piece);
    forest_.reroot(v);
    forest_.link(v, successor);
    for (Index u = top; u != v; u = forest_.parent(u)) watch_split(u);
  }

  // Subtrees grow heavier towards the root, so the lighter node is never the ancestor.
  Index common_ancestor(Index a, Index b) const {
    while (a != b) {
      Index& lighter = forest_.subtree(a).weight < forest_.subtree(b).weight ? a : b;
      lighter = forest_.parent(lighter);
    }
    return a;
  }

  // A cover edge from the tree of `top`, which was just cut off, up to the rest of the block. Only
  // one of the two is searched. If there is none, that tree has left the block and is queue_.
  Edge find_edge_out(Index top) {
    const Int weight = forest_.subtree(top).weight;
    const bool is_light = static_cast<double>(weight) <
                          kLightPiece * static_cast<double>(forest_.subtree(root_).weight);
    Edge edge;
    if (is_light) {
      const auto is_in_rest = [&](Index u) { return !mark_if_in_piece(u, weight); };
      edge.from = search(top, true, [&](Index v) {
        return (edge.to = edges_.find_successor(v, is_in_rest)) != kNone;
      });
      if (edge.from == kNone) return edge;
    } else {
      const auto is_in_piece = [&](Index u) { return !mark_if_in_rest(u); };
      edge.to = search(root_, false, [&](Index v) {
        return (edge.from = edges_.find_predecessor(v, is_in_piece)) != kNone;
      });
    }
    for (Index v : queue_) block_.inside.insert(v);
    for (Index v : marked_) block_.inside.insert(v);
    if (edge.from == kNone) {
      queue_.clear();
      forest_.collect(top, queue_);
      for (Index v : queue_) block_.inside.erase(v);
    }
    return edge;
  }

  // The first node of a tree that passes a test, breadth first. Nodes that are known to be in the
  // tree are marked by their absence from block_.inside, and are listed in queue_ or marked_.
  template <class Test>
  Index search(Index root, bool upwards, Test passes) {
    marked_.clear();
    queue_.assign(1, root);
    block_.inside.erase(root);
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const Index v = queue_[next];
      for (Index c = forest_.first_child(v); c != kNone; c = forest_.next_sibling(c)) {
        block_.inside.erase(c);
        queue_.push_back(c);
      }
      if (next + kRowsAhead < queue_.size()) edges_.expect(queue_[next + kRowsAhead], upwards);
      if (passes(v)) return v;
    }
    return kNone;
  }

  // These two tell whether v is in the tree being searched. They mark its way up, which only a yes
  // leaves valid.
  bool mark_if_in_piece(Index v, const Int& piece_weight) {
    for (; block_.inside.has(v); v = forest_.parent(v)) {
      if (!(forest_.subtree(v).weight < piece_weight)) return false;
      mark(v);
    }
    return true;
  }

  bool mark_if_in_rest(Index v) {
    for (; v != kNone && block_.inside.has(v); v = forest_.parent(v)) mark(v);
    return v != kNone;
  }

  void mark(Index v) {
    block_.inside.erase(v);
    marked_.push_back(v);
  }

  Forest<Int>& forest_;
  Pacer& pacer_;
  RisingBlock<Int> block_;
  Edges edges_;
  Index root_ = kNone;
  Level<Int> present_;  // Kept only if sums may be idle.
  double reach_ = kReach;
  double start_ = 0;    // The level that the block rises from.
  double horizon_ = 0;  // Every event below it is posted. The limit adds room for rough means.
  std::vector<Index> queue_, marked_;
};

}  // namespace idr
