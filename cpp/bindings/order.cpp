#include "bindings/convert.hpp"
#include "order/covers.hpp"
#include "order/reach.hpp"
#include "order/scale.hpp"

namespace idr {
namespace {

// A property that shows lists as read-only (start, items).
template <class Owner>
auto lists_property(Lists Owner::* member) {
  return [member](const py::object& self) {
    const Lists& lists = self.cast<const Owner&>().*member;
    return py::make_tuple(view_of(lists.start, self), view_of(lists.items, self));
  };
}

template <class Value>
Array<Index> ranks_of(const Array<Value>& distinct, const Array<Value>& values) {
  return to_array(
      run_job(1, [&](Job& job) { return ranks_among(span_of(distinct), span_of(values), job); }));
}

// Each of `graphs` is (column, hierarchy, is_reversed).
Poset poset_of(const Array<Index>& ranks, Index top, const py::tuple& graphs) {
  Points rows = points_of(ranks, top);
  require(rows.size() > 0, "there are no rows");
  for (const py::handle entry : graphs) {
    const auto [column, graph, is_reversed] =
        entry.cast<std::tuple<Index, std::shared_ptr<Hierarchy>, bool>>();
    rows.order_by({column, graph, is_reversed});
  }
  return run_job(1, [&](Job& job) { return Poset(rows, job); });
}

}  // namespace

void bind_order(py::module_ module) {
  module.def("rank_floats", ranks_of<double>);
  module.def("rank_integers", ranks_of<std::int64_t>);

  py::class_<Hierarchy, std::shared_ptr<Hierarchy>>(module, "Hierarchy")
      .def(py::init([](Index labels, const Array<Index>& edges) {
        const std::vector<Index> own = vector_of(edges);
        return run_job(1, [&](Job& job) { return Hierarchy(labels, own, job); });
      }))
      .def_property_readonly("rank_of_label",
                             [](const py::object& self) {
                               return view_of(self.cast<Hierarchy&>().rank_of_label, self);
                             })
      .def("reaches",
           [](const Hierarchy& graph, const Array<Index>& lower, const Array<Index>& upper) {
             const std::vector<Index> from = vector_of(lower), to = vector_of(upper);
             return to_array(run_job(1, [&](Job& job) { return reaches(graph, from, to, job); }));
           });

  py::class_<Dag>(module, "Dag")
      .def_property_readonly("size", &Dag::size)
      .def_property_readonly("edges", &Dag::edges)
      .def_property_readonly("predecessors", lists_property(&Dag::predecessors))
      .def_property_readonly("successors", lists_property(&Dag::successors));

  py::class_<Neighbors>(module, "Neighbors")
      .def_property_readonly("below", lists_property(&Neighbors::below))
      .def_property_readonly("above", lists_property(&Neighbors::above));

  py::class_<Poset>(module, "Poset")
      .def(py::init(&poset_of))
      .def_property_readonly("size", &Poset::size)
      .def_readonly("is_chain", &Poset::is_chain)
      .def_property_readonly("is_planar", &Poset::is_planar)
      .def_property_readonly(
          "node_of_row",
          [](const py::object& self) { return view_of(self.cast<Poset&>().node_of_row, self); })
      .def("cover_graph",
           [](const Poset& poset, Offset max_edges, int threads) {
             return run_job(threads, [&](Job& job) { return cover_graph(poset, max_edges, job); });
           })
      .def("neighbors",
           [](const Poset& poset, const Array<Index>& ranks, Offset max_edges, int threads) {
             const Points cases = points_of(ranks, poset.nodes.top());
             return run_job(threads,
                            [&](Job& job) { return find_neighbors(poset, cases, max_edges, job); });
           })
      .def("neighbors_at", [](const Poset& poset, const Array<Index>& nodes) {
        return neighbors_at(span_of(nodes), poset.size());
      });
}

}  // namespace idr
