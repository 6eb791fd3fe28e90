#include "fit/jumps.hpp"

#include "bindings/convert.hpp"

namespace idr {
namespace {

using Indices = const Array<Index>&;
using Floats = const Array<double>&;

std::vector<Jump> jumps_of(Indices thresholds, Floats values) {
  require(thresholds.size() == values.size() && values.size() < INT32_MAX, "a jump has no value");
  std::vector<Jump> jumps(values.size());
  for (std::size_t k = 0; k < jumps.size(); ++k)
    jumps[k] = {thresholds.data()[k], values.data()[k]};
  return jumps;
}

// Parts from outside are checked in full.
template <class MakeRuns>
Jumps checked(Index nodes, Index thresholds, std::vector<Index> node_at, MakeRuns make_runs) {
  return run_job(1, [&](Job& job) {
    Jumps jumps(nodes, thresholds, make_runs(), std::move(node_at), job);
    jumps.check();
    return jumps;
  });
}

Jumps from_code(Index nodes, Index thresholds, Indices jump_thresholds, Floats values,
                const Array<std::uint8_t>& code, Indices node_at) {
  std::vector<Jump> table = jumps_of(jump_thresholds, values);
  Runs::Code own = vector_of(code);
  return checked(nodes, thresholds, vector_of(node_at),
                 [&] { return Runs(std::move(table), std::move(own)); });
}

Jumps from_runs(Index nodes, Index thresholds, Indices jump_thresholds, Floats values,
                Indices begins, Indices ends) {
  require(begins.size() == values.size() && ends.size() == values.size(), "a run has no end");
  std::vector<Run> runs;
  for (const Jump& jump : jumps_of(jump_thresholds, values)) {
    runs.push_back({begins.data()[runs.size()], ends.data()[runs.size()], jump});
  }
  return checked(nodes, thresholds, {}, [&] { return Runs(runs); });
}

}  // namespace

void bind_jumps(py::module_ module) {
  py::class_<Jumps, std::shared_ptr<Jumps>>(module, "Jumps")
      .def(py::init(&from_code))
      .def_static("from_runs", &from_runs)
      .def("parts", [](const py::object& self) {
        const Jumps& jumps = self.cast<const Jumps&>();
        const Runs& runs = jumps.stored();
        return py::make_tuple(field_of(runs.table(), [](Jump j) { return j.threshold; }),
                              field_of(runs.table(), [](Jump j) { return j.value; }),
                              view_of(runs.code(), self), view_of(jumps.placed_nodes(), self));
      });
}

}  // namespace idr
