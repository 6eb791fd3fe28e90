#include "cells/cells.hpp"

#include "bindings/convert.hpp"

namespace idr {

void bind_cells(py::module_ module) {
  using Floats = const Array<double>&;
  module.def("in_sample_crps", [](const Array<Offset>& start, Floats x, Floats y, Floats weights,
                                  int threads, const py::object& report) {
    require(start.size() > 0, "the cells have no end");
    const Offset count = start.size() - 1;
    const Cells cells{
        {start.data(), count}, {start.data() + 1, count}, span_of(x), span_of(y), span_of(weights)};
    return to_array(run_job(threads, report, [&](Job& job) { return in_sample_crps(cells, job); }));
  });
  module.def("fit_line", [](Floats x, Floats y, Floats weights) {
    require(x.size() == y.size() && x.size() < INT32_MAX / 2, "each row needs an outcome");
    require(weights.size() == 0 || weights.size() == x.size(), "each row needs a weight");
    auto [fit, cell] = run_job(1, [&](Job& job) {
      Cell own(span_of(x), span_of(y), span_of(weights));
      return std::pair(fit_cell(own, job), own);
    });
    return py::make_tuple(std::move(fit), to_array(std::move(cell.covariates)),
                          to_array(std::move(cell.outcomes)));
  });
  module.def("predict", [](const Array<Offset>& begin, const Array<Offset>& end, Floats x, Floats y,
                           Floats weights, const Array<Index>& cell_of_case, Floats x_new) {
    const Cells cells{span_of(begin), span_of(end), span_of(x), span_of(y), span_of(weights)};
    return to_arrays(run_job(1, [&](Job& job) {
      return predict_cells(cells, span_of(cell_of_case), span_of(x_new), job);
    }));
  });
}

}  // namespace idr
