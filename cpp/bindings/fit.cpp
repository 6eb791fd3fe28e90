#include "bindings/convert.hpp"
#include "fit/answers.hpp"
#include "fit/average_answers.hpp"
#include "fit/line_average.hpp"
#include "fit/moments.hpp"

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

Side side_of(int number) {
  require(number >= 0 && number <= 2, "there is no such side");
  return static_cast<Side>(number);
}

py::object to_array_or_none(Answers answers) {
  return answers ? py::object(to_array(std::move(*answers))) : py::none();
}

// One row for all cases, or a row for each.
Bars bars_of(Floats bars, Indices cases) { return {span_of(bars), cases.size(), bars.ndim() == 1}; }

void bind_averages(py::module_ module) {
  py::class_<Members>(module, "Members")
      .def(py::init<const py::tuple&>())
      .def("average",
           [](const Members& members, Floats outcomes, Indices cases) {
             return to_arrays(run_job(1, [&](Job& job) {
               return average(members.list, span_of(outcomes), span_of(cases), job);
             }));
           })
      .def("cdf",
           [](const Members& members, Floats outcomes, bool in_line, Indices cases, Floats z,
              int threads) {
             const Averaging mean{members.list, span_of(outcomes), in_line};
             const bool is_shared = z.ndim() == 1;
             return to_array_or_none(run_job(threads, [&](Job& job) {
               return average_cdf(mean, span_of(cases), span_of(z), is_shared, job);
             }));
           })
      .def("reach", [](const Members& members, Floats outcomes, bool in_line, Indices cases,
                       Floats bars, int threads) {
        const Averaging mean{members.list, span_of(outcomes), in_line};
        const Bars own = bars_of(bars, cases);
        return to_array_or_none(run_job(
            threads, [&](Job& job) { return average_reach(mean, span_of(cases), own, job); }));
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
             return to_arrays(run_job(
                 1, [&](Job& job) { return predictor.steps(span_of(cases), side_of(side), job); }));
           })
      .def("cdf",
           [](const Predictor& predictor, Indices cases, Floats z, int side, int threads) {
             return to_array_or_none(run_job(threads, [&](Job& job) {
               return cdf(predictor, span_of(cases), span_of(z), side_of(side), job);
             }));
           })
      .def("cdf_at",
           [](const Predictor& predictor, Indices cases, Floats z, int threads) {
             return to_array_or_none(run_job(threads, [&](Job& job) {
               return cdf_at(predictor, span_of(cases), span_of(z), job);
             }));
           })
      .def("reach",
           [](const Predictor& predictor, Indices cases, Floats bars, int threads) {
             const Bars own = bars_of(bars, cases);
             return to_array_or_none(run_job(
                 threads, [&](Job& job) { return reach(predictor, span_of(cases), own, job); }));
           })
      .def("crps",
           [](const Predictor& predictor, Floats outcomes, Indices cases, Floats y, int threads) {
             return to_array(run_job(threads, [&](Job& job) {
               return crps(predictor, span_of(outcomes), span_of(cases), span_of(y), job);
             }));
           })
      .def("means",
           [](const Predictor& predictor, Floats outcomes, Indices cases, int threads) {
             return to_array(run_job(threads, [&](Job& job) {
               return means(predictor, span_of(outcomes), span_of(cases), job);
             }));
           })
      .def("gaps", [](const Predictor& predictor, int threads) {
        return to_array(run_job(threads, [&](Job& job) { return predictor.gaps(job); }));
      });
  module.def("place_on_line", [](Floats known, Floats x) {
    auto [neighbors, shares] =
        run_job(1, [&](Job& job) { return place_on_line(span_of(known), span_of(x), job); });
    return py::make_tuple(std::move(neighbors), to_array(std::move(shares)));
  });
  bind_averages(module);
}

}  // namespace idr
