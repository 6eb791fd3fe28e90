// What the binding files share: arrays in and out, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "fit/steps.hpp"
#include "order/poset.hpp"
#include "support/job.hpp"

namespace idr {

namespace py = pybind11;

// An argument. Other layouts, and types that convert without loss, are copied.
template <class T>
using Array = py::array_t<T, py::array::c_style>;

template <class T>
Span<T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<Offset>(array.size())};
}

template <class T>
std::vector<T> vector_of(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Hands a vector's memory to NumPy.
template <class T>
Array<T> to_array(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>& kept = *owned.release();
  return Array<T>(static_cast<py::ssize_t>(kept.size()), kept.data(), owner);
}

// A read-only view of memory that `owner` keeps alive.
template <class T>
Array<T> view_of(const std::vector<T>& values, py::handle owner) {
  Array<T> view(static_cast<py::ssize_t>(values.size()), values.data(), owner);
  view.attr("setflags")(false);
  return view;
}

// One field of each of some records.
template <class Record, class Get>
auto field_of(const std::vector<Record>& records, Get get) {
  std::vector<decltype(get(records[0]))> values(records.size());
  std::transform(records.begin(), records.end(), values.begin(), get);
  return to_array(std::move(values));
}

// Steps as (start, points, cdf).
inline py::tuple to_arrays(Steps steps) {
  return py::make_tuple(to_array(std::move(steps.start)), to_array(std::move(steps.points)),
                        to_array(std::move(steps.cdf)));
}

inline Points points_of(const Array<Index>& ranks, Index top) {
  require(ranks.ndim() == 2 && ranks.shape(0) < INT32_MAX, "ranks must be columns x rows");
  return Points::from_columns(span_of(ranks), static_cast<Index>(ranks.shape(0)), top);
}

// A context variable that holds None or a threading.Event. It stands in for Ctrl-C on the threads
// that cannot hear it.
inline py::handle stop_signal() {
  static const py::handle variable = PyContextVar_New("stop_signal", Py_None);
  return variable;
}

inline void throw_if_stopped() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  const py::object stop = stop_signal().attr("get")();
  if (stop.is_none() || !stop.attr("is_set")().cast<bool>()) return;
  PyErr_SetString(PyExc_InterruptedError, "The call that this work was part of has ended.");
  throw py::error_already_set();
}

// Returns work(job), run without the GIL. Ctrl-C cancels it, and `report`, unless it is None, is
// told of its progress.
template <class Work>
auto run_job(int threads, py::handle report, Work work) {
  Job job(threads, [report](Offset done) {
    py::gil_scoped_acquire gil;
    throw_if_stopped();
    if (report && !report.is_none()) report(done);
  });
  py::gil_scoped_release no_gil;
  return work(job);
}

template <class Work>
auto run_job(int threads, Work work) {
  return run_job(threads, py::handle(), std::move(work));
}

}  // namespace idr
