#include "bindings/convert.hpp"

namespace idr {

void bind_solver(py::module_) {}

}  // namespace idr
