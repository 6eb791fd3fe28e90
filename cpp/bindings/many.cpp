#include "bindings/convert.hpp"

namespace idr {

void bind_many(py::module_) {}

}  // namespace idr
