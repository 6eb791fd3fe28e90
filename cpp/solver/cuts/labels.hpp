// The labels of a minimum cut, and the search for a predecessor one label down.
//
// Labels never fall during a cut, so a node's search goes on from where it stopped, and starts
// afresh only when the node's own label changes.
#pragma once

#include <vector>

#include "solver/graphs/edge_matrix.hpp"

namespace idr {

// Scans the list of a node's predecessors.
class SparseLabels {
 public:
  static constexpr Index kOutside = -2;  // Not in the set, or known to be on its strong side.

  explicit SparseLabels(const Lists& predecessors)
      : predecessors_(predecessors),
        labels_(predecessors.size(), kOutside),
        next_(labels_.size()) {}

  // Of a search at every node, in the time that it takes to visit one.
  static Offset scan_cost(const Lists& predecessors) { return predecessors.total() / 8; }

  Index operator[](Index v) const { return labels_[v]; }
  void set(Index v, Index label) { labels_[v] = label, next_[v] = 0; }

  Index next_predecessor(Index v, Pacer& pacer) {
    const Span<Index> list = predecessors_[v];
    const Index first = next_[v], wanted = labels_[v] - 1;
    Index edge = first;
    while (edge < list.size() && labels_[list[edge]] != wanted) ++edge;
    next_[v] = edge;
    pacer.spend(4 + (edge - first) / 2);
    return edge < list.size() ? list[edge] : kNone;
  }

 private:
  const Lists& predecessors_;
  std::vector<Index> labels_, next_;
};

// Intersects a node's row of bits with the nodes of a label. Labels that are a multiple of kSets
// apart share a set, so the memory does not grow with the labels.
class DenseLabels {
 public:
  static constexpr Index kOutside = SparseLabels::kOutside;

  explicit DenseLabels(const EdgeMatrix& matrix)
      : rows_(matrix.predecessors),
        labels_(matrix.size(), kOutside),
        next_(matrix.size()),
        sets_(kSets, NodeSet(matrix.size())) {}

  static Offset scan_cost(const EdgeMatrix& matrix) { return matrix.size(); }

  Index operator[](Index v) const { return labels_[v]; }

  void set(Index v, Index label) {
    if (labels_[v] != kOutside) set_of(labels_[v]).erase(v);
    if (label != kOutside) {
      set_of(label).insert(v);
      if (size_++ == 0) band_ = {};
      band_.include(v);
    }
    size_ -= labels_[v] != kOutside;
    labels_[v] = label, next_[v] = 0;
  }

  Index next_predecessor(Index v, Pacer& pacer) {
    const Index wanted = labels_[v] - 1;
    const Band band = band_.within({next_[v], INT32_MAX});
    const Index found =
        rows_.find(v, set_of(wanted), band, [&](Index u) { return labels_[u] == wanted; });
    next_[v] = found == kNone ? INT32_MAX : found / kTileSize;
    pacer.spend(8);
    return found;
  }

 private:
  static constexpr Index kSets = 16;

  NodeSet& set_of(Index label) { return sets_[label & (kSets - 1)]; }

  const BitRows& rows_;
  std::vector<Index> labels_, next_;  // The search goes on at line next_[v].
  std::vector<NodeSet> sets_;
  Index size_ = 0;  // The nodes that have a label, which all lie in band_.
  Band band_;
};

}  // namespace idr
