// The blocks of a self-consistent fit whose follow-up has ended.
//
// Their sums are idle, so any level between their neighbours' is self-consistent, and the choice
// changes no other node. They take the hazard of all rows together, as far as the order allows.
// For that each is kept as a tree of its own, and as small as it can be.
//
// A threshold costs the nodes that its steps have settled, and the idle nodes with their edges.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solver/graphs/forest.hpp"
#include "support/job.hpp"
#include "survival/sums.hpp"

namespace idr {

class IdleBlocks {
 public:
  IdleBlocks(const Lists& predecessors, Forest<Size>& forest, Pacer& pacer)
      : predecessors_(predecessors), forest_(forest), pacer_(pacer), is_marked_(forest.size()) {}

  // Finds the idle blocks among some whole trees, which steps have changed. `nodes` may have
  // repeats. Returns whether it has cut or rerooted a tree.
  bool update(Span<Index> nodes) {
    nodes_.clear();
    for (Index v : nodes) {
      if (!std::exchange(is_marked_[v], true)) nodes_.push_back(v);
    }
    const auto is_stale = [&](const Block& block) { return is_marked_[block.nodes[0]]; };
    blocks_.erase(std::remove_if(blocks_.begin(), blocks_.end(), is_stale), blocks_.end());
    bool has_changed = false;
    for (Index v : nodes_) {
      is_marked_[v] = false;
      if (forest_.parent(v) == kNone) has_changed |= move_root_off_idle(v);
    }
    tops_.clear();
    for (Index v : nodes_) {
      if (forest_.subtree(v).is_idle_but_for_rounding()) tops_.push_back(v);
    }
    for (Index v : tops_) has_changed |= detach(v);
    for (Index v : tops_) {
      if (forest_.value[v] < 1) add_block(v);
    }
    return has_changed;
  }

  // Raises each block to the least goal(v) of its nodes, or as near to it as the order allows.
  template <class Goal>
  void raise(Goal goal) {
    for (Block& block : blocks_) {
      double least = 1;
      for (Index v : block.nodes) least = std::min(least, goal(v));
      block.start = level_of(block);
      put(block, std::max(block.start, Level<Size>(least)));
    }
    // The blocks are nearly in topological order, so the second pass seldom finds anything.
    for (bool has_fallen = true; std::exchange(has_fallen, false);) {
      for (const Block& block : blocks_) has_fallen |= hold_back(block);
    }
    for (const Block& block : blocks_) {
      if (block.start < level_of(block)) forest_.settle(block.nodes, level_of(block));
    }
  }

 private:
  struct Block {
    std::vector<Index> nodes, below;  // `below` are the predecessors outside it.
    Level<Size> start;
  };

  Level<Size> level_of(const Block& block) const { return forest_.level[block.nodes[0]]; }

  void put(const Block& block, const Level<Size>& level) {
    for (Index v : block.nodes) forest_.level[v] = level;
    pacer_.spend(count_of(block.nodes));
  }

  // Lowers a block to its lowest predecessor, and tells whether that has changed it.
  bool hold_back(const Block& block) {
    Level<Size> level = level_of(block);
    bool is_lower = false;
    for (Index u : block.below) {
      if (!(forest_.level[u] < level)) continue;
      level = forest_.level[u];
      is_lower = true;
    }
    pacer_.spend(count_of(block.below));
    if (is_lower) put(block, level);
    return is_lower;
  }

  // If an idle part holds the root, makes a subtree of it. The other part has all rows at risk.
  bool move_root_off_idle(Index root) {
    const Sums<Size> total = forest_.subtree(root);
    if (total.at_risk == 0) return false;
    Index top = root;
    for (Index v = forest_.first_child(root); v != kNone;) {
      const Sums<Size> rest = total - forest_.subtree(v);
      if (rest.is_idle_but_for_rounding()) top = v;
      v = rest.at_risk == 0 ? forest_.first_child(v) : forest_.next_sibling(v);
    }
    if (top != root) forest_.reroot(top);
    return top != root;
  }

  // Its parent keeps the rounding error, so that no multiplier changes.
  bool detach(Index top) {
    const Sums<Size> error{0, forest_.subtree(top).effective, 0};
    forest_.own[top] -= error;
    forest_.subtree(top) -= error;
    const Index parent = forest_.parent(top);
    if (parent == kNone) return false;
    forest_.own[parent] += error;
    forest_.cut(top);
    for (Index v = parent; v != kNone; v = forest_.parent(v)) {
      forest_.subtree(v) -= forest_.subtree(top);
      pacer_.spend(1);
    }
    return true;
  }

  void add_block(Index root) {
    Block block;
    forest_.collect(root, block.nodes);
    for (Index v : block.nodes) is_marked_[v] = true;
    for (Index v : block.nodes) {
      for (Index u : predecessors_[v]) {
        if (!std::exchange(is_marked_[u], true)) block.below.push_back(u);
      }
    }
    for (Index v : block.nodes) is_marked_[v] = false;
    for (Index u : block.below) is_marked_[u] = false;
    const auto is_after = [](Index v, const Block& other) { return v < other.nodes[0]; };
    blocks_.insert(std::upper_bound(blocks_.begin(), blocks_.end(), root, is_after),
                   std::move(block));
  }

  const Lists& predecessors_;
  Forest<Size>& forest_;
  Pacer& pacer_;
  std::vector<Block> blocks_;            // By their roots.
  std::vector<std::uint8_t> is_marked_;  // All false between calls.
  std::vector<Index> nodes_, tops_;
};

}  // namespace idr
