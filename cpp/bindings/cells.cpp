#include "cells/cells.hpp"

#include "bindings/convert.hpp"

namespace idr {

void bind_cells(py::module_ module) {
  using Floats = const Array<double>&;
  module.def("in_sample_crps", [](const Array<Offset>& start, Floats x, Floats y, Floats weights,
                                  int threads, const py::object& report) {
    const Cells cells{span_of(start), span_of(x), span_of(y), span_of(weights)};
    return to_array(run_job(threads, report, [&](Job& job) { return in_sample_crps(cells, job); }));
  });
  module.def("predict", [](const Array<Offset>& start, Floats x, Floats y, Floats weights,
                           const Array<Index>& cell_of_case, Floats x_new) {
    const Cells cells{span_of(start), span_of(x), span_of(y), span_of(weights)};
    return to_arrays(run_job(1, [&](Job& job) {
      return predict_cells(cells, span_of(cell_of_case), span_of(x_new), job);
    }));
  });
}

}  // namespace idr
