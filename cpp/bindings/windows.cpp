#include "bindings/convert.hpp"

namespace idr {

void bind_windows(py::module_) {}

}  // namespace idr
