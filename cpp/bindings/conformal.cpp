#include "bindings/convert.hpp"

namespace idr {

void bind_conformal(py::module_) {}

}  // namespace idr
