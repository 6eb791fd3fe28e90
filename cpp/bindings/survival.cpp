#include "survival/survival.hpp"

#include "bindings/convert.hpp"
#include "fit/predictor.hpp"

namespace idr {
namespace {

using Floats = const Array<double>&;

// The fit of rows on a chain, by solve(rows, job).
template <class Solve>
std::shared_ptr<Jumps> fit_chain(const Poset& poset, const Array<Index>& threshold_of_row,
                                 Index thresholds, Floats weights, const py::object& report,
                                 Solve solve) {
  require(poset.is_chain, "the nodes are not a chain");
  const std::vector<Index> places = vector_of(threshold_of_row);
  const std::vector<double> own_weights = vector_of(weights);
  const Rows rows{poset.size(), thresholds, poset.node_of_row, places, own_weights};
  return run_job(1, report, [&](Job& job) {
    return std::make_shared<Jumps>(rows.nodes, thresholds, solve(rows, job));
  });
}

}  // namespace

void bind_survival(py::module_ module) {
  module.def("solve_censored", [](const Poset& poset, const Array<Index>& places, Index thresholds,
                                  Floats weights, const Array<bool>& observed, Offset max_jumps,
                                  const py::object& report) {
    return fit_chain(poset, places, thresholds, weights, report, [&](const Rows& rows, Job& job) {
      return solve_censored(rows, span_of(observed), max_jumps, job);
    });
  });
  module.def("solve_hazard", [](const Poset& poset, const Array<Index>& places, Index thresholds,
                                Floats weights, Offset max_jumps, const py::object& report) {
    return fit_chain(poset, places, thresholds, weights, report, [&](const Rows& rows, Job& job) {
      return solve_hazard(rows, max_jumps, job);
    });
  });
  module.def("fit_with_marginal", [](std::shared_ptr<Jumps> jumps, Floats outcomes, Floats cdf) {
    require(jumps && outcomes.size() == jumps->thresholds() && cdf.size() == outcomes.size(),
            "the marginal is of other thresholds");
    std::vector<Jump> marginal;
    for (Index t = 0; t < jumps->thresholds(); ++t) {
      const double value = cdf.data()[t];
      if (value > (marginal.empty() ? 0 : marginal.back().value)) marginal.push_back({t, value});
    }
    require(!marginal.empty() && marginal.back().value == 1, "the marginal does not reach 1");
    return Fit{jumps, vector_of(outcomes), std::move(marginal)};
  });
}

}  // namespace idr
