// Steps that every call takes, and for which NumPy needs several of its own.
#include "bindings/convert.hpp"
#include "support/sorting.hpp"

namespace idr {

void bind_arrays(py::module_ module) {
  module.def("all_finite", [](const Array<double>& values) {
    bool is_finite = true;
    for (double value : span_of(values)) is_finite &= std::isfinite(value);
    return is_finite;
  });
  module.def("distinct_and_places", [](const Array<double>& values) {
    require(values.size() < INT32_MAX, "there are too many values");
    const std::vector<double> own = vector_of(values);
    for (double value : own) require(!std::isnan(value), "a value is missing");
    Ranked ranked = run_job(1, [&](Job&) { return Ranked(own); });
    ranked.distinct.shrink_to_fit();
    return py::make_tuple(to_array(std::move(ranked.distinct)), to_array(std::move(ranked.place)));
  });
}

}  // namespace idr
