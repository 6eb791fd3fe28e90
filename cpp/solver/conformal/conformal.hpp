// Conformal IDR: the fit at a new point that joins the rows with an extreme outcome.
#pragma once

#include "fit/steps.hpp"
#include "order/covers.hpp"
#include "solver/problem.hpp"

namespace idr {

struct Conformal {
  Steps lower;   // With an outcome above all others. Its last point is infinity.
  Steps upper;   // With an outcome below all others. Its first point is minus infinity.
  Steps single;  // upper - upper^2 / 2 + lower^2 / 2, its tails moved to the extreme outcomes.
  std::vector<double> gaps;
};

// The rows have equal weights. With no graph, the nodes are a chain. Reports two units of progress
// for each case.
Conformal conformal(const Dag* dag, const Rows& rows, Span<double> outcomes,
                    const Neighbors& neighbors, Job& job);

}  // namespace idr
