#include "survival/survival.hpp"

#include "bindings/convert.hpp"

namespace idr {
namespace {

using Floats = const Array<double>&;

// The fit by solve(times, job), of rows that are copied before the GIL is released.
template <class Solve>
std::shared_ptr<Jumps> fit_times(const Poset& poset, const Array<Index>& threshold_of_row,
                                 Index thresholds, Floats weights, const Array<bool>& observed,
                                 const py::object& report, Solve solve) {
  const std::vector<Index> places = vector_of(threshold_of_row);
  const std::vector<double> own_weights = vector_of(weights);
  const Times times{{poset.size(), thresholds, poset.node_of_row, places, own_weights},
                    std::vector<bool>(observed.data(), observed.data() + observed.size())};
  return run_job(1, report, [&](Job& job) { return std::make_shared<Jumps>(solve(times, job)); });
}

auto on_chain(Runs (*solve)(const Times&, Offset, Job&)) {
  return [solve](const Poset& poset, const Array<Index>& places, Index thresholds, Floats weights,
                 const Array<bool>& observed, Offset max_jumps, const py::object& report) {
    require(poset.is_chain, "the nodes are not a chain");
    return fit_times(poset, places, thresholds, weights, observed, report,
                     [&](const Times& times, Job& job) {
                       return Jumps(poset.size(), thresholds, solve(times, max_jumps, job));
                     });
  };
}

}  // namespace

void bind_survival(py::module_ module) {
  module.def("solve_recursive", on_chain(solve_recursive));
  module.def("solve_hazard", on_chain(solve_hazard));
  module.def(
      "solve_self_consistent",
      [](const Dag& dag, const Poset& poset, const Array<Index>& places, Index thresholds,
         Floats weights, const Array<bool>& observed, Offset max_jumps, const py::object& report) {
        return fit_times(poset, places, thresholds, weights, observed, report,
                         [&](const Times& times, Job& job) {
                           return solve_self_consistent(poset, dag, times, max_jumps, job);
                         });
      });
}

}  // namespace idr
