// Finds the edges and merges of a rising block in a dense graph.
//
// A large block has thousands of predecessors, but few other blocks lie in its way. So a merge is
// posted for each block below the limit, and an edge is looked for only when that merge is due.
// In a dense graph the first few nodes tried have one.
//
// A small block does better to post each member's lowest predecessor. So does a large one, once its
// searches have cost as much as that would. Either way a step costs O(members x degree) at worst.
#pragma once

#include <vector>

#include "solver/active_set/rising_block.hpp"
#include "solver/graphs/edge_matrix.hpp"

namespace idr {

template <class Int>
class DenseEdges {
 public:
  DenseEdges(const EdgeMatrix& matrix, RisingBlock<Int>& block, Pacer& pacer)
      : matrix_(matrix),
        block_(block),
        forest_(block.forest),
        pacer_(pacer),
        tries_per_member_(1 + matrix.total() / matrix.size() / kEdgesPerTry),
        slot_(matrix.size(), kNone) {}

  template <class Accept>
  Index find_successor(Index v, Accept accept) {
    return find(matrix_.successors, v, accept);
  }

  template <class Accept>
  Index find_predecessor(Index v, Accept accept) {
    return find(matrix_.predecessors, v, accept);
  }

  // Hints that find_successor, or else find_predecessor, will soon be asked about v.
  void expect(Index v, bool upwards) const {
    (upwards ? matrix_.successors : matrix_.predecessors).prefetch(v, block_.band);
  }

  // Something else has changed the forest.
  void forget() {
    for (Index root : roots_) slot_[root] = kNone;
    roots_.clear();
    for (Index v = 0; v < matrix_.size(); ++v) {
      if (forest_.parent(v) == kNone) add_block(v);
    }
  }

  // The events of the last step may always serve the next.
  bool begin_step() { return true; }

  // A tree has come to rest. One at 1 is never reached, and one at 0 may be one of thousands.
  void add_block(Index root) {
    passed_ = block_.reached;
    const Sums<Int>& sums = forest_.subtree(root);
    if (sums.mass == Int{0} || sums.mass == sums.weight) return;
    slot_[root] = count_of(roots_);
    roots_.push_back(root);
  }

  // A tree has been taken into the rising block.
  void remove_block(Index root) {
    if (slot_[root] == kNone) return;
    roots_[slot_[roots_.back()] = slot_[root]] = roots_.back();
    roots_.pop_back();
    slot_[root] = kNone;
  }

  // All events have been dropped.
  void restart() {
    are_blocks_posted_ = false;
    rows_read_ = 0;
    passed_ = 0;
  }

  // Sees to it that the merges of some new members are posted.
  void watch(Span<Index> members) {
    if (!are_blocks_posted_ && members.size() * tries_per_member_ >= count_of(roots_))
      post_blocks();
    if (!needs_predecessors()) return;
    for (Index v : members) post_predecessor(v);
  }

  // The edge for a merge that is due, if there is one.
  Edge edge_of(const Event<Int>& merge) {
    if (!block_.is_current(merge)) return {};
    if (merge.node == kWholeBlock) {
      return are_blocks_posted_ ? edge_from_block(merge.predecessor) : Edge{};
    }
    return block_.has(merge.node) ? Edge{merge.predecessor, merge.node} : Edge{};
  }

  // A merge has been dealt with.
  void finish(const Event<Int>& merge) {
    if (merge.node != kWholeBlock && block_.has(merge.node) && needs_predecessors()) {
      post_predecessor(merge.node);
    }
  }

 private:
  static constexpr Index kWholeBlock = -2;  // In a merge, in the place of the member.
  // To list a block, or to search one of its rows, costs about as much as reading so many edges.
  static constexpr Offset kEdgesPerTry = 4;

  template <class Accept>
  Index find(const BitRows& rows, Index v, Accept accept) {
    pacer_.spend(8);
    return rows.find(v, block_.inside, block_.band, accept);
  }

  void post_blocks() {
    are_blocks_posted_ = true;
    const double lowest = block_.reached / (kRoughness * kRoughness);
    for (Index root : roots_) {
      const double value = forest_.value[root];
      if ((lowest <= value) & (value < block_.limit)) {
        block_.events.post({forest_.level[root], 0, kWholeBlock, root});
      }
    }
    pacer_.spend(count_of(roots_) / 4);
  }

  // Blocks at level zero are not listed, and those already passed at this level are not posted.
  bool needs_predecessors() const {
    return !are_blocks_posted_ || block_.reached <= passed_ * kRoughness * kRoughness;
  }

  // Posts a merge with the lowest predecessor of v outside the block.
  void post_predecessor(Index v) {
    double lowest = block_.limit;
    Index best = kNone;
    Offset work = 8;
    const Band band = matrix_.predecessors.band(v);
    for (Index k = band.last; k >= band.first && lowest > 0; --k) {
      Line outside = matrix_.predecessors.line(v, k);
      outside.remove(block_.inside[k]);
      for_nodes(outside, k, [&](Index u) {
        const double value = forest_.value[u];
        ++work;
        if (value > lowest) return;
        if (value < lowest || (best != kNone && forest_.level[u] < forest_.level[best])) {
          lowest = value, best = u;
        }
      });
    }
    pacer_.spend(work);
    if (best != kNone) block_.events.post({forest_.level[best], 0, v, best});
  }

  Edge edge_from_block(Index root) {
    queue_.assign(1, root);
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      if (next + kRowsAhead < queue_.size()) expect(queue_[next + kRowsAhead], true);
      const Index u = queue_[next], v = find_successor(u, [](Index) { return true; });
      if (v != kNone) return {u, v};
      if (++rows_read_ > tries_per_member_ * count_of(block_.members)) {
        give_up_blocks();
        return {};
      }
      for (Index c = forest_.first_child(u); c != kNone; c = forest_.next_sibling(c)) {
        queue_.push_back(c);
      }
    }
    passed_ = block_.reached;
    return {};
  }

  void give_up_blocks() {
    are_blocks_posted_ = false;
    for (Index v : block_.members) {
      if (block_.has(v)) post_predecessor(v);
    }
  }

  const EdgeMatrix& matrix_;
  RisingBlock<Int>& block_;
  const Forest<Int>& forest_;
  Pacer& pacer_;
  Offset tries_per_member_;   // As many blocks or rows cost as much as one member's predecessors.
  std::vector<Index> roots_;  // Of the other blocks, but for those at 0 or 1.
  std::vector<Index> slot_;   // Of each node in roots_.
  bool are_blocks_posted_ = false;
  Offset rows_read_ = 0;  // In vain, by the searches of other blocks.
  double passed_ = 0;     // The last level at which a block was left behind.
  std::vector<Index> queue_;
};

}  // namespace idr
