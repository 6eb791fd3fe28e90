#include "bindings/convert.hpp"
#include "fit/line_average.hpp"
#include "fit/node_jumps.hpp"
#include "fit/run_jumps.hpp"

namespace idr {
namespace {

using Indices = const Array<Index>&;
using Floats = const Array<double>&;

// One field of each of some records.
template <class Record, class Get>
auto field_of(const std::vector<Record>& records, Get get) {
  std::vector<decltype(get(records[0]))> values(records.size());
  std::transform(records.begin(), records.end(), values.begin(), get);
  return to_array(std::move(values));
}

std::vector<Jump> jumps_of(Indices thresholds, Floats values) {
  require(thresholds.size() == values.size() && values.size() < INT32_MAX, "a jump has no value");
  std::vector<Jump> jumps(values.size());
  for (std::size_t k = 0; k < jumps.size(); ++k)
    jumps[k] = {thresholds.data()[k], values.data()[k]};
  return jumps;
}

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

// Members, with the objects that they point into.
struct Members {
  explicit Members(const py::tuple& parts) {
    for (const py::handle part : parts) {
      const auto [predictor, places, counts] =
          part.cast<std::tuple<py::object, Array<Index>, Array<bool>>>();
      held.insert(held.end(), {predictor, places, counts});
      list.push_back({&predictor.cast<const Predictor&>(), span_of(places), span_of(counts)});
    }
  }

  std::vector<py::object> held;
  std::vector<Member> list;
};

void bind_averages(py::module_ module) {
  py::class_<Members>(module, "Members")
      .def(py::init<const py::tuple&>())
      .def("average", [](const Members& members, Floats outcomes, Indices cases) {
        return to_arrays(run_job(1, [&](Job& job) {
          return average(members.list, span_of(outcomes), span_of(cases), job);
        }));
      });
  py::class_<LineAverage>(module, "LineAverage")
      .def(py::init([](const Members& members, Index outcomes) {
        return run_job(1, [&](Job& job) { return LineAverage(members.list, outcomes, job); });
      }))
      .def("steps",
           [](const LineAverage& line, const Members& members, Floats outcomes, Indices cases) {
             return to_arrays(run_job(1, [&](Job& job) {
               return line.steps(members.list, span_of(outcomes), span_of(cases), job);
             }));
           });
}

}  // namespace

void bind_fit(py::module_ module) {
  bind_jumps(module);
  py::class_<Fit>(module, "Fit");
  py::class_<Predictor>(module, "Predictor")
      .def(py::init([](const Fit& fit, const Neighbors& neighbors, Floats shares) {
             return Predictor(fit, neighbors, vector_of(shares));
           }),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def("sizes",
           [](const Predictor& predictor, Indices cases) {
             require_below(span_of(cases), predictor.size(), "a case is out of range");
             return field_of(vector_of(cases), [&](Index i) { return predictor.bound(i); });
           })
      .def("steps",
           [](const Predictor& predictor, Indices cases, int side) {
             require(side >= 0 && side <= 2, "there is no such side");
             return to_arrays(run_job(1, [&](Job& job) {
               return predictor.steps(span_of(cases), static_cast<Side>(side), job);
             }));
           })
      .def("gaps", [](const Predictor& predictor, int threads) {
        return to_array(run_job(threads, [&](Job& job) { return predictor.gaps(job); }));
      });
  bind_averages(module);
}

}  // namespace idr
