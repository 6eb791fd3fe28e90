// The block whose level the active set is raising, and the events that lie ahead of it.
#pragma once

#include <vector>

#include "solver/active_set/events.hpp"
#include "solver/graphs/forest.hpp"
#include "solver/graphs/node_set.hpp"

namespace idr {

// A search asks for the edges of a node this many steps before it needs them.
constexpr std::size_t kRowsAhead = 3;

// An edge from a node up to one of its successors.
struct Edge {
  Index from = kNone, to = kNone;
};

template <class Int>
struct RisingBlock {
  static constexpr double kMember = 2;  // A member's value in the forest: above any level.

  explicit RisingBlock(Forest<Int>& whole) : forest(whole), inside(whole.size()) {}

  bool has(Index v) const { return forest.value[v] == kMember; }

  // Whether a merge is still with a block outside, at the level for which it was posted.
  bool is_current(const Event<Int>& merge) const {
    return !has(merge.predecessor) && forest.level[merge.predecessor] == merge.level;
  }

  Forest<Int>& forest;
  std::vector<Index> members;  // With nodes that have left the block; some more than once.
  NodeSet inside;              // The members alone.
  Band band;                   // Of `inside`.
  double reached = 0;          // Roughly the level of the last event, or that at the start.
  double limit = 0;            // Events at this level and above need not be posted.
  Events<Int> events;
};

}  // namespace idr
