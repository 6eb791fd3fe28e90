#include "bindings/convert.hpp"

namespace idr {

void bind_antichains(py::module_) {}

}  // namespace idr
