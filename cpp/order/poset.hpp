// Points under a product order, and the nodes that rows fall into.
#pragma once

#include <memory>
#include <vector>

#include "support/job.hpp"
#include "support/lazy.hpp"
#include "support/types.hpp"

namespace idr {

struct Hierarchy;
struct Sides;

// A column in which a rank is below a greater one only if a path of the graph leads there.
struct GraphColumn {
  Index column;
  std::shared_ptr<const Hierarchy> graph;
  bool is_reversed;
};

// Points whose coordinates are ranks in [0, top]. One is below another if it is so in each column.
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

  // Throws unless the column exists and holds only ranks of the graph.
  void order_by(GraphColumn graph);
  const std::vector<GraphColumn>& graphs() const { return graphs_; }
  bool in_plane() const { return columns_ == 2 && graphs_.empty(); }

  // Compares the ranks alone. That is the whole order only if there are no graphs.
  bool at_most(const Index* a, const Index* b) const {
    Index gaps = 0;  // Negative once a column has failed. A branch there would be mispredicted.
    for (Index c = 0; c < columns_; ++c) gaps |= b[c] - a[c];
    return gaps >= 0;
  }

  // Whether the next column is this one's reverse: their sum is always what it is in `example`.
  bool is_group(Index column, const Index* example) const;

  // The reversed order: point i becomes point size - 1 - i, and rank r becomes top - r.
  Points mirrored() const;

  Points take(Span<Index> numbers) const;
  std::vector<Index> column(Index column) const;

  // The points' numbers by increasing rank in `column`, ties in increasing order.
  std::vector<Index> sorted_by(Index column) const;

 private:
  Index size_, columns_, top_;
  std::vector<Index> ranks_;
  std::vector<GraphColumn> graphs_;
};

// The distinct rows, numbered lexicographically: a node below another has the smaller number.
// Costs O(columns * (rows + top)).
struct Poset {
  Poset(const Points& rows, Job& job);

  Index size() const { return nodes.size(); }
  bool is_componentwise() const { return nodes.graphs().empty(); }
  bool is_planar() const { return is_chain || nodes.in_plane(); }

  Points nodes;
  std::vector<Index> node_of_row;
  bool is_chain = true;
  Lazy<Sides> sides;  // What one search for neighbours leaves to the next.
};

}  // namespace idr
