// The extension idrgraph._core. Each submodule has a binding file and a stub of its name.
#include "bindings/convert.hpp"
#include "support/simd.hpp"

namespace idr {

void bind_order(py::module_ module);
void bind_antichains(py::module_ module);
void bind_jumps(py::module_ module);
void bind_fit(py::module_ module);
void bind_solver(py::module_ module);
void bind_cells(py::module_ module);
void bind_arrays(py::module_ module);
void bind_survival(py::module_ module);
void bind_learning(py::module_ module);

}  // namespace idr

PYBIND11_MODULE(_core, module) {
  using namespace idr;
  py::register_exception<LimitExceeded>(module, "LimitExceeded");
  module.attr("stop_signal") = stop_signal();
  module.def("limit_simd", [](int widest) {
    return static_cast<int>(limit_simd(static_cast<Simd>(std::clamp(widest, 0, 1))));
  });
  bind_order(module.def_submodule("order"));
  bind_antichains(module.def_submodule("antichains"));
  bind_jumps(module.def_submodule("jumps"));
  bind_fit(module.def_submodule("fit"));
  bind_solver(module.def_submodule("solver"));
  bind_cells(module.def_submodule("cells"));
  bind_arrays(module.def_submodule("arrays"));
  bind_survival(module.def_submodule("survival"));
  bind_learning(module.def_submodule("learning"));
}
