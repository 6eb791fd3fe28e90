#include "bindings/convert.hpp"
#include "fit/node_jumps.hpp"
#include "fit/run_jumps.hpp"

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

}  // namespace

void bind_jumps(py::module_ module) {
  py::class_<Jumps, std::shared_ptr<Jumps>>(module, "Jumps");

  py::class_<NodeJumps, Jumps, std::shared_ptr<NodeJumps>>(module, "NodeJumps")
      .def(py::init([](Index nodes, Index thresholds, Indices jump_thresholds, Floats values,
                       const Array<Offset>& start, Indices numbers) {
        require(nodes > 0 && start.size() - 1 == nodes, "each node needs a list of jumps");
        NodeJumps jumps(thresholds, jumps_of(jump_thresholds, values),
                        {vector_of(start), vector_of(numbers)});
        run_job(1, [&](Job&) { jumps.check(); });
        return jumps;
      }))
      .def("parts", [](const py::object& self) {
        const NodeJumps& jumps = self.cast<const NodeJumps&>();
        return py::make_tuple(field_of(jumps.table(), [](Jump j) { return j.threshold; }),
                              field_of(jumps.table(), [](Jump j) { return j.value; }),
                              view_of(jumps.numbers().start, self),
                              view_of(jumps.numbers().items, self));
      });

  py::class_<RunJumps, Jumps, std::shared_ptr<RunJumps>>(module, "RunJumps")
      .def(py::init([](Index nodes, Index thresholds, Indices jump_thresholds, Floats values,
                       Indices begins, Indices ends) {
        require(begins.size() == values.size() && ends.size() == values.size(), "a run has no end");
        std::vector<Run> runs;
        for (const Jump& jump : jumps_of(jump_thresholds, values)) {
          runs.push_back({begins.data()[runs.size()], ends.data()[runs.size()], jump});
        }
        RunJumps jumps(nodes, thresholds, std::move(runs));
        run_job(1, [&](Job&) { jumps.check(); });
        return jumps;
      }))
      .def("parts", [](const RunJumps& jumps) {
        return py::make_tuple(field_of(jumps.runs(), [](Run run) { return run.jump.threshold; }),
                              field_of(jumps.runs(), [](Run run) { return run.jump.value; }),
                              field_of(jumps.runs(), [](Run run) { return run.begin; }),
                              field_of(jumps.runs(), [](Run run) { return run.end; }));
      });
}

}  // namespace idr
