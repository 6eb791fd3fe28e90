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
// A step costs the edges of the nodes whose level changes, plus a cycle's length for each pivot.
#pragma once

#include <algorithm>
#include <vector>

#include "solver/active_set/near_edges.hpp"
#include "solver/graphs/forest.hpp"

namespace idr {

template <class Int>
class ActiveSet {
 public:
  ActiveSet(const Dag& dag, Forest<Int>& forest, Pacer& pacer)
      : edges_(dag), forest_(forest), pacer_(pacer), stamp_(forest.size()) {}

  void add_mass(Index node, Int mass) {
    const bool is_same_block = node_of_last_block(node) && !edges_.is_stale();
    if (!is_same_block) edges_.forget_if_stale();
    is_same_block ? resume(node, mass) : raise(node, mass, forest_.value.data());
  }

  // Must be called when anything else has changed the forest.
  void forget() { root_ = kNone; }

  // Gives full mass to a new node above `below`, and returns the sums of its block. The forest must
  // have that guest as a spare last node. The caller then takes back the changes, returning to the
  // values `lasting`.
  Sums<Int> add_guest(Span<Index> below, const double* lasting) {
    const Index guest = forest_.size() - 1;
    edges_.forget_if_stale();
    edges_.add_guest(below);
    raise(guest, forest_.own[guest].weight, lasting);
    edges_.drop_guest();
    forget();
    return forest_.subtree(guest);
  }

 private:
  static constexpr double kMember = 2;  // The value of a node in the rising block: above any level.
  static constexpr double kReach = 2;   // The horizon, in multiples of the rise so far foreseen.
  static constexpr double kLongestReach = 16;  // It grows while one block keeps rising.

  struct Event {
    bool is_split() const { return predecessor == kNone; }
    // Whether this event comes later, as the standard heap wants it.
    bool operator<(const Event& other) const {
      return other.level < level || (!(level < other.level) && weight < other.weight);
    }

    Level<Int> level;
    Int weight;  // Of the subtree that splits; zero for a merge.
    Index node, predecessor;
  };

  void raise(Index node, Int mass, const double* lasting) {
    lasting_ = lasting;
    root_ = node;
    forest_.reroot(root_);
    forest_.own[root_].mass += mass;
    forest_.subtree(root_).mass += mass;
    start_ = forest_.value[root_];
    events_.clear();
    members_.clear();
    reach_ = kReach;
    set_horizon(mean());
    enter(root_);
    climb();
  }

  bool node_of_last_block(Index v) const {
    if (root_ == kNone || forest_.value[v] != forest_.value[root_]) return false;
    while (forest_.parent(v) != kNone) v = forest_.parent(v);
    return v == root_;
  }

  // The block that rose last gains mass again. Its events still hold, but for the subtrees on the
  // way to the new root. Against the order one block holds most nodes, and this is the usual step.
  void resume(Index node, Int mass) {
    start_ = forest_.value[root_];
    const auto is_repeat = [&](Index v) {
      return std::exchange(forest_.value[v], kMember) == kMember;
    };
    members_.erase(std::remove_if(members_.begin(), members_.end(), is_repeat), members_.end());
    root_ = node;
    Index v = forest_.reroot(root_);
    forest_.own[root_].mass += mass;
    forest_.subtree(root_).mass += mass;
    reach_ = std::min(reach_ + 1, kLongestReach);
    for (; v != root_; v = forest_.parent(v)) watch_split(v);
    climb();
  }

  void climb() {
    for (;;) {
      const Level<Int> target = mean();
      if (target.rough() * kRoughness >= horizon_) look_further(target);
      if (events_.empty() || !(events_.front().level < target)) break;
      std::pop_heap(events_.begin(), events_.end());
      const Event event = events_.back();
      events_.pop_back();
      if (!is_member(event.node)) continue;
      event.is_split() ? split(event) : merge(event);
    }
    drop_departed();
    forest_.settle(members_, mean());
  }

  Level<Int> mean() const { return Level<Int>(forest_.subtree(root_)); }
  bool is_member(Index v) const { return forest_.value[v] == kMember; }

  // Events past the horizon are not posted; few of them would ever come due.
  void set_horizon(const Level<Int>& target) {
    const double rise = std::max(0.0, target.rough() - start_);
    horizon_ = (target.rough() + (reach_ - 1) * rise) * kRoughness * kRoughness;
    limit_ = std::min(kMember, horizon_ * kRoughness);
  }

  // A merge has brought the mean down, and the block has already come up to `level`.
  void narrow_horizon(const Level<Int>& level) {
    const double horizon = horizon_, limit = limit_;
    start_ = level.rough();
    set_horizon(mean());
    horizon_ = std::min(horizon, horizon_);
    limit_ = std::min(limit, limit_);
  }

  void look_further(const Level<Int>& target) {
    set_horizon(target);
    events_.clear();
    drop_departed();
    for (Index v : members_) watch(v);
  }

  void drop_departed() {
    const auto has_left = [&](Index v) { return !is_member(v); };
    members_.erase(std::remove_if(members_.begin(), members_.end(), has_left), members_.end());
  }

  void post(const Event& event) {
    events_.push_back(event);
    std::push_heap(events_.begin(), events_.end());
  }

  void watch(Index v) {
    watch_split(v);
    watch_merge(v);
  }

  void watch_split(Index v) {
    const Sums<Int>& sums = forest_.subtree(v);
    const bool is_near = static_cast<double>(sums.mass) < limit_ * static_cast<double>(sums.weight);
    if (is_near & forest_.is_above_parent(v)) post({Level<Int>(sums), sums.weight, v, kNone});
  }

  // Posts one event for v, with its lowest predecessor outside the block.
  void watch_merge(Index v) {
    const double* value = forest_.value.data();
    const Span<Index> predecessors = edges_.predecessors(v, limit_, lasting_);
    double lowest = limit_;
    for (Index u : predecessors) lowest = std::min(lowest, value[u]);
    pacer_.spend(4 + predecessors.size() / 2);
    if (lowest == limit_) return;
    Index best = kNone;
    for (Index u : predecessors) {
      if (value[u] == lowest && (best == kNone || forest_.level[u] < forest_.level[best])) best = u;
    }
    post({forest_.level[best], 0, v, best});
  }

  void enter(Index top) {
    const Index first = count_of(members_);
    forest_.collect(top, members_);
    for (Index i = first; i < count_of(members_); ++i) forest_.value[members_[i]] = kMember;
    for (Index i = first; i < count_of(members_); ++i) watch(members_[i]);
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

  void merge(const Event& event) {
    const Index u = event.predecessor;
    if (!is_member(u) && forest_.level[u] == event.level) {
      forest_.reroot(u);
      forest_.link(u, event.node);
      add_along(event.node, kNone, forest_.subtree(u));
      narrow_horizon(event.level);
      enter(u);
    }
    watch_merge(event.node);
  }

  void split(const Event& event) {
    const Index top = event.node, parent = forest_.parent(top);
    const Sums<Int> piece = forest_.subtree(top);
    if (!forest_.is_above_parent(top) || !(piece.weight == event.weight)) return;
    if (!(Level<Int>(piece) == event.level)) return;

    const auto [v, successor] = find_edge_out(top);
    forest_.cut(top);
    if (v == kNone) {
      add_along(parent, kNone, Sums<Int>{} - piece);
      forest_.settle(piece_, event.level);
      return;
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

  // A cover edge from the subtree of `top` up to the rest of the block, searched breadth first.
  // If there is none, piece_ holds the whole subtree.
  std::pair<Index, Index> find_edge_out(Index top) {
    ++search_;
    piece_.assign(1, top);
    stamp_[top] = search_;
    for (std::size_t next = 0; next < piece_.size(); ++next) {
      const Index v = piece_[next];
      for (Index c = forest_.first_child(v); c != kNone; c = forest_.next_sibling(c)) {
        stamp_[c] = search_;
        piece_.push_back(c);
      }
      const Span<Index> successors = edges_.successors(v);
      pacer_.spend(4 + successors.size());
      for (Index u : successors) {
        if ((is_member(u) & (stamp_[u] != search_)) && !stamp_if_under(u, top)) return {v, u};
      }
    }
    return {kNone, kNone};
  }

  // Whether v is in the subtree of `top`. Stamps its way up, which only a yes leaves valid.
  bool stamp_if_under(Index v, Index top) {
    const Int weight = forest_.subtree(top).weight;
    for (; stamp_[v] != search_; v = forest_.parent(v)) {
      if (!(forest_.subtree(v).weight < weight)) return false;
      stamp_[v] = search_;
    }
    return true;
  }

  NearEdges edges_;
  Forest<Int>& forest_;
  Pacer& pacer_;
  const double* lasting_ = nullptr;  // Values that will never fall.
  Index root_ = kNone;
  double reach_ = kReach;
  double start_ = 0;    // The level that the block rises from.
  double horizon_ = 0;  // Every event below it is posted.
  double limit_ = 0;    // The horizon, with room for rough means.
  std::vector<Event> events_;
  std::vector<Index> members_;  // The block, and nodes that have left it; some more than once.
  std::vector<Index> piece_;
  std::vector<Offset> stamp_;  // Equal to search_ for nodes known to be in the piece.
  Offset search_ = 0;
};

}  // namespace idr
