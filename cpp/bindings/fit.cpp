#include "bindings/convert.hpp"
#include "fit/answers.hpp"
#include "fit/average_answers.hpp"
#include "fit/line_average.hpp"
#include "fit/moments.hpp"
#include "fit/tables.hpp"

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
  module.attr("MOST_SWEPT") = kMostSwept;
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

// Each part is (fit, places).
std::vector<Tables::Part> parts_of(const py::tuple& parts) {
  std::vector<Tables::Part> found;
  for (const py::handle part : parts) {
    require(py::isinstance<Array<Index>>(part[py::int_(1)]), "places must be an int32 array");
    const auto [fit, places] = part.cast<std::tuple<const Fit&, Array<Index>>>();
    found.push_back({&fit, span_of(places)});
  }
  return found;
}

// Returns question(cases, job).
template <class Question>
auto ask(Indices nodes, const py::tuple& predictors, Indices numbers, int threads,
         Question question) {
  std::vector<const Predictor*> own;
  for (const py::handle each : predictors) own.push_back(&each.cast<const Predictor&>());
  const Tables::Cases cases{span_of(nodes), own, span_of(numbers)};
  return run_job(threads, [&](Job& job) { return question(cases, job); });
}

void bind_tables(py::module_ module) {
  using Cases = const Tables::Cases&;
  using Predictors = const py::tuple&;
  py::class_<Tables>(module, "Tables")
      .def(py::init([](const py::tuple& chains, const py::tuple& others, Floats outcomes,
                       Offset most_bytes) {
             const auto first = parts_of(chains), second = parts_of(others);
             return run_job(1, [&](Job& job) {
               return Tables(first, second, vector_of(outcomes), most_bytes, job);
             });
           }),
           py::keep_alive<1, 3>())
      .def("sizes",
           [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers) {
             return to_array(ask(nodes, predictors, numbers, 1,
                                 [&](Cases cases, Job& job) { return tables.sizes(cases, job); }));
           })
      .def("steps",
           [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers) {
             return to_arrays(ask(nodes, predictors, numbers, 1,
                                  [&](Cases cases, Job& job) { return tables.steps(cases, job); }));
           })
      .def("cdf",
           [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers,
              int threads, Floats z) {
             return to_array(ask(nodes, predictors, numbers, threads, [&](Cases cases, Job& job) {
               return tables.cdf(cases, span_of(z), z.ndim() == 1, job);
             }));
           })
      .def("reach",
           [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers,
              int threads, Floats bars) {
             const Bars own = bars_of(bars, numbers);
             return to_array(ask(nodes, predictors, numbers, threads, [&](Cases cases, Job& job) {
               return tables.reach(cases, own, job);
             }));
           })
      .def("means",
           [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers,
              int threads) {
             return to_array(ask(nodes, predictors, numbers, threads,
                                 [&](Cases cases, Job& job) { return tables.means(cases, job); }));
           })
      .def("crps", [](const Tables& tables, Indices nodes, Predictors predictors, Indices numbers,
                      int threads, Floats y) {
        return to_array(ask(nodes, predictors, numbers, threads, [&](Cases cases, Job& job) {
          return tables.crps(cases, span_of(y), job);
        }));
      });
}

Fit fit_of(std::shared_ptr<Jumps> jumps, Floats outcomes, Floats cdf) {
  require(jumps && outcomes.size() == jumps->thresholds() && cdf.size() == outcomes.size(),
          "the marginal is of other thresholds");
  std::vector<Jump> marginal;
  for (Index t = 0; t < jumps->thresholds(); ++t) {
    const double value = cdf.data()[t];
    if (value > (marginal.empty() ? 0 : marginal.back().value)) marginal.push_back({t, value});
  }
  require(!marginal.empty() && marginal.back().value == 1, "the marginal does not reach 1");
  return Fit{jumps, vector_of(outcomes), std::move(marginal)};
}

}  // namespace

void bind_fit(py::module_ module) {
  py::class_<Fit>(module, "Fit")
      .def(py::init(&fit_of))
      .def_property_readonly("n_nodes", [](const Fit& fit) { return fit.jumps->nodes(); })
      .def_property_readonly(
          "jumps", [](const Fit& fit) { return std::const_pointer_cast<Jumps>(fit.jumps); })
      .def_property_readonly(
          "outcomes",
          [](const py::object& self) { return view_of(self.cast<Fit&>().outcomes, self); })
      .def_property_readonly("marginal", [](const Fit& fit) {
        std::vector<double> cdf;
        for (Index t = 0; t < count_of(fit.outcomes); ++t) cdf.push_back(value_at(fit.marginal, t));
        return to_array(std::move(cdf));
      });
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
  bind_tables(module);
}

}  // namespace idr
