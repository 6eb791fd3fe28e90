// Checks a stored fit against the optimality conditions. It shares no logic with the solvers.
//
// A fit is optimal at a threshold if it is feasible and its residuals, mass - weight * value, can
// be cancelled by a flow down the tight cover edges: that flow is the KKT multipliers. The check is
// in floating point, one connected set of tight edges at a time. A set is checked again only at a
// threshold where it changes.
#pragma once

#include "fit/jumps.hpp"
#include "order/covers.hpp"
#include "solver/problem.hpp"

namespace idr {

struct Violation {
  void raise_to(double amount, Index at_threshold, Index at_node) {
    if (amount > size) *this = {amount, at_threshold, at_node};
  }

  double size = 0;
  Index threshold = kNone, node = kNone;
};

struct Certificate {
  Violation order;       // By which a node's value exceeds that of a predecessor.
  Violation optimality;  // The residual that no flow cancels, as a share of its set's weight.
};

// An edge is tight if its ends are within `tolerance`. Reports a unit of progress per threshold.
Certificate certify(const Poset& poset, const Dag& dag, const Rows& rows, const Jumps& jumps,
                    double tolerance, Job& job);

}  // namespace idr
