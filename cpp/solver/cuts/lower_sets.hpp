// Minimum lower sets: solves one threshold from any forest, and leaves the forest optimal.
//
// Given a set of nodes and its mean, a minimum cut finds the lower set whose mass most exceeds
// mean * weight. If there is no such excess the set is level; if there is, the two sides are
// independent problems. The cut is Hochbaum's pseudoflow algorithm with highest labels, whose
// flows are the residuals of the forest and so need no arithmetic but comparisons of means.
//
// A tree is *strong* if its mean exceeds the set's. Strong trees hang themselves on predecessors
// in other trees until none can reach a weak one. A node's label is a lower bound on how far it
// is from a weak root; labels never fall from a root towards its leaves.
#pragma once

#include <algorithm>
#include <vector>

#include "solver/cuts/labels.hpp"
#include "solver/graphs/forest.hpp"

namespace idr {

template <class Int, class Labels>
class LowerSets {
 public:
  template <class Graph>
  LowerSets(const Graph& graph, Forest<Int>& forest, Pacer& pacer)
      : forest_(forest), pacer_(pacer), order_(graph.size()), label_(graph), child_(graph.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  // Reads the masses from forest.own; the sums of the subtrees may be stale.
  void solve() {
    std::vector<std::pair<Index*, Index*>> sets{{order_.data(), order_.data() + order_.size()}};
    while (!sets.empty()) {
      const auto [begin, end] = sets.back();
      sets.pop_back();
      const Span<Index> set(begin, end - begin);
      start_cut(set);
      finish_cut();
      // Keeping the nodes in order keeps later passes over them local in memory.
      Index* middle = std::stable_partition(begin, end, [&](Index v) { return is_outside(v); });
      for (Index v : set) label_.set(v, kOutside);
      if (middle == begin) {
        forest_.settle(set, Level<Int>(total_));
      } else {
        sets.emplace_back(begin, middle);
        sets.emplace_back(middle, end);
      }
    }
  }

 private:
  static constexpr Index kOutside = Labels::kOutside;

  bool is_outside(Index v) const { return label_[v] == kOutside; }
  bool is_strong(Index v) const { return mean_below(total_, forest_.subtree(v)); }

  // Recomputes the sums, cuts the edges whose multipliers have the wrong sign, and sets labels.
  void start_cut(Span<Index> set) {
    total_ = {};
    list_.clear();
    for (Index v : set) {
      total_ += forest_.subtree(v) = forest_.own[v];
      if (forest_.parent(v) == kNone) forest_.collect(v, list_);
    }
    for (auto it = list_.rbegin(); it != list_.rend(); ++it) {
      const Index v = *it, parent = forest_.parent(v);
      if (parent == kNone) continue;
      if (forest_.is_above_parent(v) ? mean_below(forest_.subtree(v), total_) : is_strong(v)) {
        forest_.cut(v);
      } else {
        forest_.subtree(parent) += forest_.subtree(v);
      }
    }
    labelled_.assign(2, 0);
    for (Index v : list_) {
      const Index parent = forest_.parent(v);
      label_.set(v, parent == kNone ? Index{is_strong(v)} : label_[parent]);
      ++labelled_[label_[v]];
      if (parent == kNone && label_[v] == 1) enqueue(v);
    }
    pacer_.spend(4 * set.size());
  }

  void finish_cut() {
    while (highest_ >= 0) {
      Queue& queue = strong_[highest_];
      if (queue.next == queue.roots.size()) {
        queue.roots.clear();
        queue.next = 0;
        --highest_;
        continue;
      }
      const Index root = queue.roots[queue.next++];
      if (highest_ > 0 && labelled_[highest_ - 1] == 0) {
        set_aside(root);
      } else {
        merge_or_relabel(root);
      }
    }
  }

  void enqueue(Index root) {
    const Index label = label_[root];
    if (label >= count_of(strong_)) strong_.resize(label + 1);
    strong_[label].roots.push_back(root);
    highest_ = std::max(highest_, label);
  }

  // No node has the label below the root's, so its tree can never reach a weak one.
  void set_aside(Index root) {
    list_.clear();
    forest_.collect(root, list_);
    for (Index v : list_) {
      --labelled_[label_[v]];
      label_.set(v, kOutside);
    }
    pacer_.spend(count_of(list_));
  }

  // Searches the nodes that share the root's label, depth first, for a predecessor one label down.
  void merge_or_relabel(Index root) {
    const Index label = label_[root];
    if (count_of(labelled_) == label + 1) labelled_.push_back(0);
    for (Index v = root;;) {
      if (const Index u = label_.next_predecessor(v, pacer_); u != kNone) return merge(v, u);
      child_[v] = forest_.first_child(v);
      for (;;) {
        Index& child = child_[v];
        while (child != kNone && label_[child] != label) child = forest_.next_sibling(child);
        if (child != kNone) break;
        --labelled_[label];
        ++labelled_[label + 1];
        label_.set(v, label + 1);
        if (v == root) return enqueue(root);
        v = forest_.parent(v);
      }
      v = child_[v];
    }
  }

  // Hangs v's tree on u and sends its excess towards the new root. An edge that cannot carry the
  // excess is cut, and the subtree under it is a strong tree again.
  void merge(Index v, Index u) {
    Index node = forest_.reroot(v);
    const Sums<Int> joined = forest_.subtree(v);
    forest_.link(v, u);
    Sums<Int> change;
    for (Index parent; (parent = forest_.parent(node)) != kNone; node = parent) {
      forest_.subtree(node) += change;
      if (node == v) change += joined;
      if (!forest_.is_above_parent(node) && is_strong(node)) {
        forest_.cut(node);
        change -= forest_.subtree(node);
        enqueue(node);
      }
      pacer_.spend(2);
    }
    const bool was_strong = is_strong(node);
    forest_.subtree(node) += change;
    if (!was_strong && is_strong(node)) enqueue(node);
  }

  struct Queue {
    std::vector<Index> roots;
    std::size_t next = 0;
  };

  Forest<Int>& forest_;
  Pacer& pacer_;
  std::vector<Index> order_;  // Each set is a range of this.
  Labels label_;
  std::vector<Index> child_;     // Where the search of each node's children has got to.
  std::vector<Index> labelled_;  // How many nodes have each label.
  std::vector<Queue> strong_;    // The strong roots, by label.
  Index highest_ = kNone;
  Sums<Int> total_;  // Of the set being cut.
  std::vector<Index> list_;
};

}  // namespace idr
