#include "bindings/convert.hpp"
#include "fit/predictor.hpp"
#include "solver/certificate/certificate.hpp"
#include "solver/conformal/conformal.hpp"
#include "solver/hubs.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

using Floats = const Array<double>&;

// The rows of a poset, with their own copy of what they point to.
struct Training {
  Rows rows() const {
    return {poset.size(), count_of(outcomes), poset.node_of_row, threshold_of_row, weights};
  }

  const Poset& poset;
  std::vector<Index> threshold_of_row;
  std::vector<double> outcomes, weights;
};

py::tuple to_tuple(const Violation& violation) {
  return py::make_tuple(violation.size, violation.threshold, violation.node);
}

}  // namespace

void bind_solver(py::module_ module) {
  py::class_<Training>(module, "Training")
      .def(py::init([](const Poset& poset, const Array<Index>& threshold_of_row, Floats outcomes,
                       Floats weights) {
             require(outcomes.size() <= threshold_of_row.size(), "there are too few rows");
             Training training{poset, vector_of(threshold_of_row), vector_of(outcomes),
                               vector_of(weights)};
             training.rows().check();
             return training;
           }),
           py::keep_alive<1, 2>())
      .def("solve_chain",
           [](const Training& training, Offset max_jumps, int threads, const py::object& report) {
             return run_job(threads, report,
                            [&](Job& job) { return solve_chain(training.rows(), max_jumps, job); });
           })
      .def("solve_graph",
           [](const Training& training, const Dag* dag, int method, Offset max_jumps, int threads,
              const py::object& report) {
             require(method >= 0 && method <= 2, "there is no such method");
             return run_job(threads, report, [&](Job& job) {
               const Method own = static_cast<Method>(method);
               return dag ? solve_graph(training.poset, *dag, training.rows(), own, max_jumps, job)
                          : solve_on_all_pairs(training.poset, training.rows(), own, max_jumps,
                                               job);
             });
           })
      .def("make_fit",
           [](const Training& training, std::shared_ptr<Jumps> jumps) {
             const Rows rows = training.rows();
             require(
                 jumps && jumps->nodes() == rows.nodes && jumps->thresholds() == rows.thresholds,
                 "the jumps are of other rows");
             return run_job(1, [&](Job&) { return Fit{jumps, training.outcomes, marginal(rows)}; });
           })
      .def("certify",
           [](const Training& training, const Dag& dag, const Jumps& jumps, double tolerance,
              const py::object& report) {
             const Certificate found = run_job(1, report, [&](Job& job) {
               return certify(training.poset, dag, training.rows(), jumps, tolerance, job);
             });
             return py::make_tuple(to_tuple(found.order), to_tuple(found.optimality));
           })
      .def("conformal", [](const Training& training, const Dag* dag, const Neighbors& neighbors,
                           int threads, const py::object& report) {
        Conformal found = run_job(threads, report, [&](Job& job) {
          return conformal(dag, training.rows(), training.outcomes, neighbors, job);
        });
        return py::make_tuple(to_arrays(std::move(found.lower)), to_arrays(std::move(found.upper)),
                              to_arrays(std::move(found.single)), to_array(std::move(found.gaps)));
      });

  module.def("has_large_hubs", has_large_hubs);
  module.def("solve_mean", [](const Poset& poset, const Dag* dag, Floats values, Floats weights) {
    const std::vector<double> own_values = vector_of(values), own_weights = vector_of(weights);
    return to_array(
        run_job(1, [&](Job& job) { return solve_mean(poset, dag, own_values, own_weights, job); }));
  });
  module.def("solve_mean_on_line", [](Floats x, Floats values, Floats weights) {
    Array<double> fitted(values.size());
    double* out = fitted.mutable_data();
    run_job(1, [&](Job& job) {
      solve_mean_on_line(span_of(x), span_of(values), span_of(weights), out, job);
    });
    return fitted;
  });
}

}  // namespace idr
