// The design matrix of a regression on piecewise linear functions of some columns.
//
// Each column has a hat function at each of its knots. A row at position 3.25 has the entry 0.75
// for hat 3 and 0.25 for hat 4, and zeros for the column's other hats. So no cost grows with the
// knots.
#pragma once

#include <vector>

#include "support/job.hpp"

namespace idr::learning {

class Hats {
 public:
  // `positions` is columns x rows. Column j has sizes[j] hats, and at least two.
  Hats(Span<float> positions, std::vector<Index> sizes, Index rows);

  Index size() const { return start_.back(); }

  // With X as the design: X' diag(weights) X in O(rows * columns^2); X' values; and X heights.
  std::vector<double> products(Span<double> weights, Job& job) const;
  std::vector<double> sums(Span<double> values) const;
  std::vector<double> values(Span<double> heights) const;

  // The same for the products of the hats of two columns, with those of `b` running fastest.
  // The first is multiplied by `basis`, which has a row for each such product.
  std::vector<double> pair_products(Index a, Index b, Span<double> weights,
                                    Span<double> basis) const;
  std::vector<double> pair_sums(Index a, Index b, Span<double> values) const;
  std::vector<double> pair_values(Index a, Index b, Span<double> heights) const;

 private:
  const Index* pieces(Index j) const { return pieces_.data() + static_cast<Offset>(j) * rows_; }
  const float* shares(Index j) const { return shares_.data() + static_cast<Offset>(j) * rows_; }
  Offset pair_size(Index a, Index b) const;

  // Calls visit(row, the first of its four products, their four entries).
  template <class Visit>
  void for_corners(Index a, Index b, Visit visit) const;

  Index rows_;
  std::vector<Index> sizes_, start_, pieces_;
  std::vector<float> shares_;
};

}  // namespace idr::learning
