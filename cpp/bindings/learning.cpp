#include "bindings/convert.hpp"
#include "learning/hats.hpp"
#include "learning/index.hpp"

namespace idr {

namespace {

template <class Make>
auto each_of(py::handle items, Make make) {
  std::vector<decltype(make(items))> found;
  for (py::handle item : items) found.push_back(make(item));
  return found;
}

std::vector<double> floats_in(py::handle array) { return vector_of(array.cast<Array<double>>()); }

learning::Curve curve_in(py::handle item) {
  const auto parts = item.cast<py::tuple>();
  return {parts[0].cast<Index>(), parts[1].cast<Index>(), floats_in(parts[2])};
}

learning::Interaction interaction_in(py::handle item) {
  const auto parts = item.cast<py::tuple>();
  const auto join = static_cast<learning::Join>(std::clamp(parts[0].cast<int>(), 0, 4));
  return {join, curve_in(parts[1]), curve_in(parts[2]), floats_in(parts[3])};
}

learning::Member member_in(py::handle item) {
  const auto parts = item.cast<py::tuple>();
  return {each_of(parts[0], curve_in), each_of(parts[1], interaction_in),
          vector_of(parts[2].cast<Array<Index>>()), parts[3].cast<double>(),
          each_of(parts[4], floats_in)};
}

learning::Axis axis_in(py::handle item) {
  const auto parts = item.cast<py::tuple>();
  return {parts[0].cast<Index>(), floats_in(parts[1])};
}

// A method of Indices, for derived columns x cases. Its result is flat.
template <class Method>
auto on_cases(Method method) {
  return [method](const learning::Indices& self, const Array<double>& derived, int threads) {
    require(derived.ndim() == 2 && derived.shape(1) < INT32_MAX / 2, "it needs columns x cases");
    const learning::Cases cases{derived.data(), static_cast<Index>(derived.shape(0)),
                                static_cast<Index>(derived.shape(1))};
    return to_array(run_job(threads, [&](Job& job) { return (self.*method)(cases, job); }));
  };
}

template <class Work>
Array<double> floats_from(Work work) {
  return to_array(run_job(1, work));
}

}  // namespace

void bind_learning(py::module_ module) {
  using learning::Hats, learning::Indices;
  using Floats = const Array<double>&;
  py::class_<Indices>(module, "Indices")
      .def(py::init([](Index columns, const py::list& axes, const py::list& members) {
        return Indices(columns, each_of(axes, axis_in), each_of(members, member_in));
      }))
      .def("terms", on_cases(&Indices::terms))
      .def("blends", on_cases(&Indices::blends))
      .def("steps", on_cases(&Indices::steps))
      .def_property_readonly("n_terms", &Indices::n_terms)
      .def_property_readonly("n_blends", &Indices::n_blends);
  py::class_<Hats>(module, "Hats")
      .def(py::init([](const Array<float>& positions, const Array<Index>& sizes) {
        require(positions.ndim() == 2 && positions.shape(1) < INT32_MAX / 2, "not columns x rows");
        return Hats(span_of(positions), vector_of(sizes), static_cast<Index>(positions.shape(1)));
      }))
      .def("products",
           [](const Hats& self, Floats weights) {
             return floats_from([&](Job& job) { return self.products(span_of(weights), job); });
           })
      .def("sums",
           [](const Hats& self, Floats values) {
             return floats_from([&](Job&) { return self.sums(span_of(values)); });
           })
      .def("values",
           [](const Hats& self, Floats heights) {
             return floats_from([&](Job&) { return self.values(span_of(heights)); });
           })
      .def("pair_products",
           [](const Hats& self, Index a, Index b, Floats weights, Floats basis) {
             return floats_from(
                 [&](Job&) { return self.pair_products(a, b, span_of(weights), span_of(basis)); });
           })
      .def("pair_sums",
           [](const Hats& self, Index a, Index b, Floats values) {
             return floats_from([&](Job&) { return self.pair_sums(a, b, span_of(values)); });
           })
      .def("pair_values", [](const Hats& self, Index a, Index b, Floats heights) {
        return floats_from([&](Job&) { return self.pair_values(a, b, span_of(heights)); });
      });
}

}  // namespace idr
