// From the derived columns of some cases to their terms, blends and steps under learned orders.
//
// No result falls when a column rises along which the heights rise, in floating point either. A
// curve is made of rounded operations that cannot fall, a surface is interpolated without any
// rounding, and sums are taken in one order. So the bits depend on neither the batch nor the
// platform. A case costs one search for each axis and each blend, and a look-up for each term.
#pragma once

#include <vector>

#include "support/job.hpp"

namespace idr::learning {

// The knots of one derived column. There is a height at each, and one more for a gap.
struct Axis {
  Index column;
  std::vector<double> knots;
};

// Piecewise linear, and constant beyond the knots. Its values are added to the effect `slot`.
struct Curve {
  Index axis, slot;
  std::vector<double> heights;
};

enum class Join { surface, product, minimum, either, maximum };

// A surface has a height for each pair of heights of its two axes: a multiple of 2^-20 below 2^7.
// Any other join is of the values of the two curves, and is multiplied by its one height.
struct Interaction {
  Join join;
  Curve first, second;
  std::vector<double> heights;
};

struct Member {
  std::vector<Curve> curves;
  std::vector<Interaction> interactions;
  std::vector<Index> blend_of;  // For each slot
  double strength;
  std::vector<std::vector<double>> cuts;  // For each blend
};

// The derived columns, stored one after another.
struct Cases {
  const double* values;
  Index columns, size;
};

class Indices {
 public:
  Indices(Index columns, std::vector<Axis> axes, std::vector<Member> members);

  // The members' results stand side by side.
  std::vector<double> terms(Cases cases, Job& job) const;   // Terms x cases
  std::vector<double> blends(Cases cases, Job& job) const;  // Blends x cases
  std::vector<Index> steps(Cases cases, Job& job) const;    // Cases x blends

  Index n_terms() const { return n_terms_; }
  Index n_blends() const { return n_blends_; }

 private:
  class Batch;

  template <class Visit>
  void for_batches(Cases cases, Job& job, Visit visit) const;

  Index columns_, n_terms_ = 0, n_blends_ = 0, most_slots_ = 0;
  std::vector<Axis> axes_;
  std::vector<Member> members_;
};

}  // namespace idr::learning
