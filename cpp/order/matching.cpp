// The width of any order, by a matching in the closure of its cover edges.
//
// Matching u to a node v above it puts v right after u on a chain, so a maximum matching leaves
// the fewest chains. The method is that of Pothen and Fan: each round searches depth-first from
// every first node of a chain for disjoint augmenting paths, and looks ahead for a free end. The
// closure is never built. A round walks the cover edges about once, in O(nodes) memory.
#include <algorithm>

#include "order/antichains.hpp"
#include "order/chain_flow.hpp"

namespace idr {
namespace {

// Hands out the nodes below any node, each only once in all.
class Supply {
 public:
  Supply(const Lists& below, Pacer& pacer) : below_(below), pacer_(pacer) { refill(false); }

  // Makes every node available again. `backwards` tries each node's edges from the last.
  void refill(bool backwards) {
    step_ = backwards ? -1 : 1;
    state_.assign(below_.size(), State::available);
    shortcut_.assign(below_.size(), kNone);
    next_.resize(below_.size());
    for (Index v = 0; v < below_.size(); ++v) next_[v] = below_.start[v + backwards] - backwards;
  }

  void withhold(Index v) { state_[v] = State::taken; }
  bool is_taken(Index v) const { return state_[v] != State::available; }

  // An available node below v, or kNone.
  Index take(Index v) {
    path_.assign(1, v);
    for (;;) {
      const Index at = path_.back(), u = onward(at);
      if (u == kNone) {
        path_.pop_back();
        if (path_.empty()) return kNone;
        state_[at] = State::spent;
      } else if (state_[u] == State::taken) {
        path_.push_back(u);
      } else {
        state_[u] = State::taken;
        for (std::size_t k = 2; k < path_.size(); ++k) shortcut_[path_[k - 2]] = path_[k];
        return u;
      }
    }
  }

 private:
  enum class State : std::uint8_t { available, taken, spent };  // Spent: all below is taken too.

  // A node below v that is not spent. Shortcuts halve the paths through taken nodes.
  Index onward(Index v) {
    pacer_.spend(4);
    if (shortcut_[v] != kNone && state_[shortcut_[v]] != State::spent) return shortcut_[v];
    const Offset end = step_ > 0 ? below_.start[v + 1] : below_.start[v] - 1;
    Offset k = next_[v];
    while (k != end && state_[below_.items[k]] == State::spent) k += step_;
    next_[v] = k;
    return k == end ? kNone : below_.items[k];
  }

  const Lists& below_;
  Pacer& pacer_;
  Offset step_ = 1;
  std::vector<State> state_;
  std::vector<Offset> next_;  // Each node's first edge that may not be spent.
  std::vector<Index> shortcut_, path_;
};

class Matching {
 public:
  // Starts from the node `before` each on its chain, or kNone.
  Matching(const Lists& below, Span<Index> before, Index most_rounds, Job& job)
      : pacer_(job),
        free_ends_(below, pacer_),
        unvisited_(below, pacer_),
        before_(below.size(), kNone),
        after_(below.size(), kNone) {
    for (Index v = 0; v < below.size(); ++v) {
      link(before[v], v);
      if (before[v] != kNone) free_ends_.withhold(before[v]);
    }
    for (Index v = 0; v < below.size(); ++v) {
      if (before_[v] == kNone) link(free_ends_.take(v), v);
    }
    for (Index round = 0; round < most_rounds && !is_maximum_; ++round) {
      is_maximum_ = !improve(round % 2);
    }
  }

  bool is_maximum() const { return is_maximum_; }
  const std::vector<Index>& before() const { return before_; }
  Width width() const { return {antichain(), chains()}; }

 private:
  void link(Index lower, Index upper) {
    before_[upper] = lower;
    if (lower != kNone) after_[lower] = upper;
  }

  bool improve(bool backwards) {
    unvisited_.refill(backwards);
    bool improved = false;
    for (Index v = 0; v < count_of(before_); ++v) {
      if (before_[v] == kNone) improved |= augment(v);
    }
    return improved;
  }

  // Each node on the path wants the node that is now before the next one.
  bool augment(Index root) {
    path_.assign(1, root);
    Index end = free_ends_.take(root);
    while (end == kNone && !path_.empty()) {
      if (const Index u = unvisited_.take(path_.back()); u == kNone) {
        path_.pop_back();
      } else {
        path_.push_back(after_[u]);  // It has one, since no free end is below the path's last.
        end = free_ends_.take(path_.back());
      }
    }
    for (auto v = path_.rbegin(); v != path_.rend(); ++v) {
      const Index released = before_[*v];
      link(end, *v);
      end = released;
    }
    return !path_.empty();
  }

  // By König's theorem, from the last round: the nodes that searched but were never found.
  std::vector<Index> antichain() const {
    std::vector<Index> nodes;
    for (Index v = 0; v < count_of(before_); ++v) {
      const bool searched = before_[v] == kNone || unvisited_.is_taken(before_[v]);
      if (searched && !unvisited_.is_taken(v)) nodes.push_back(v);
    }
    return nodes;
  }

  std::vector<Index> chains() const {
    std::vector<Index> chain;
    Index count = 0;
    for (Index lower : before_) chain.push_back(lower == kNone ? count++ : chain[lower]);
    return chain;
  }

  Pacer pacer_;
  Supply free_ends_, unvisited_;       // Last nodes of chains; nodes not met in this round.
  std::vector<Index> before_, after_;  // On a node's chain.
  std::vector<Index> path_;
  bool is_maximum_ = false;
};

// For each node, the direct predecessors that lie highest, going by how many edges they have.
Lists nearest(const Dag& dag, Index most) {
  std::vector<float> height(dag.size());
  for (Index v = 0; v < dag.size(); ++v) {
    height[v] = (dag.predecessors[v].size() + 1.0f) / (dag.successors[v].size() + 1.0f);
  }
  Lists kept;
  std::vector<std::pair<float, Index>> own;
  for (Index v = 0; v < dag.size(); ++v) {
    own.clear();
    for (Index u : dag.predecessors[v]) own.emplace_back(-height[u], u);
    const auto end = own.begin() + std::min(most, count_of(own));
    std::nth_element(own.begin(), end, own.end());
    std::sort(own.begin(), end);
    for (auto it = own.begin(); it != end; ++it) kept.items.push_back(it->second);
    kept.close_list();
  }
  return kept;
}

}  // namespace

// A shallow graph is done in a few rounds, and a deep one sooner by a flow. In a dense one, a few
// edges for each node find nearly all of the matching, and work on them is cheap.
Width width_by_matching(const Dag& dag, Job& job) {
  constexpr Index kQuickRounds = 4, kRoundsOnFewEdges = 10;
  constexpr Offset kSparse = 48, kFewEdges = 16;  // For each node.
  std::vector<Index> before(dag.size(), kNone);
  if (dag.edges() <= kSparse * dag.size()) {
    const Matching quick(dag.predecessors, before, kQuickRounds, job);
    if (quick.is_maximum()) return quick.width();
    before = chains_by_flow(dag.predecessors, job);
  } else {
    before = chains_by_flow(nearest(dag, kFewEdges), job);
    for (Offset most = 4 * kFewEdges; 2 * most * dag.size() < dag.edges(); most *= 4) {
      const Lists some = nearest(dag, static_cast<Index>(most));
      before = Matching(some, before, kRoundsOnFewEdges, job).before();
    }
  }
  return Matching(dag.predecessors, before, INT32_MAX, job).width();
}

}  // namespace idr
