#include "bindings/convert.hpp"
#include "fit/line_average.hpp"

namespace idr {
namespace {

using Indices = const Array<Index>&;
using Floats = const Array<double>&;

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
