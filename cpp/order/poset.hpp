// Points under the componentwise order, and the nodes that rows fall into.
#pragma once

#include <vector>

#include "support/job.hpp"
#include "support/types.hpp"

namespace idr {

// Points whose coordinates are ranks in [0, top].
class Points {
 public:
  Points(Index size, Index columns, Index top)
      : size_(size), columns_(columns), top_(top), ranks_(static_cast<Offset>(size) * columns) {}

  // From a columns x size array. Throws unless every rank is in [0, top].
  static Points from_columns(Span<Index> ranks, Index columns, Index top);

  Index size() const { return size_; }
  Index columns() const { return columns_; }
  Index top() const { return top_; }
  const Index* operator[](Index i) const { return &ranks_[static_cast<Offset>(i) * columns_]; }
  Index* operator[](Index i) { return &ranks_[static_cast<Offset>(i) * columns_]; }

  bool at_most(const Index* a, const Index* b) const {
    for (Index c = 0; c < columns_; ++c) {
      if (a[c] > b[c]) return false;
    }
    return true;
  }

  // The reversed order: point i becomes point size - 1 - i, and rank r becomes top - r.
  Points mirrored() const;

  // The points' numbers by increasing rank in `column`, ties in increasing order.
  std::vector<Index> sorted_by(Index column) const;

 private:
  Index size_, columns_, top_;
  std::vector<Index> ranks_;
};

// The distinct rows, numbered lexicographically: a node below another has the smaller number.
// Costs O(columns * (rows + top)).
struct Poset {
  Poset(const Points& rows, Job& job);

  Index size() const { return nodes.size(); }

  Points nodes;
  std::vector<Index> node_of_row;
  bool is_chain = true;
};

}  // namespace idr
