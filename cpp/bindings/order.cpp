#include "bindings/convert.hpp"
#include "order/covers.hpp"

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

}  // namespace

void bind_order(py::module_ module) {
  py::class_<Dag>(module, "Dag")
      .def_property_readonly("size", &Dag::size)
      .def_property_readonly("edges", &Dag::edges)
      .def_property_readonly("predecessors", lists_property(&Dag::predecessors))
      .def_property_readonly("successors", lists_property(&Dag::successors));

  py::class_<Neighbors>(module, "Neighbors")
      .def_property_readonly("below", lists_property(&Neighbors::below))
      .def_property_readonly("above", lists_property(&Neighbors::above));

  py::class_<Poset>(module, "Poset")
      .def(py::init([](const Array<Index>& ranks, Index top) {
        const Points rows = points_of(ranks, top);
        require(rows.size() > 0, "there are no rows");
        return run_job(1, [&](Job& job) { return Poset(rows, job); });
      }))
      .def_property_readonly("size", &Poset::size)
      .def_readonly("is_chain", &Poset::is_chain)
      .def_property_readonly(
          "node_of_row",
          [](const py::object& self) { return view_of(self.cast<Poset&>().node_of_row, self); })
      .def("cover_graph",
           [](const Poset& poset, Offset max_edges, int threads) {
             return run_job(threads, [&](Job& job) { return cover_graph(poset, max_edges, job); });
           })
      .def("neighbors",
           [](const Poset& poset, const Dag* dag, const Array<Index>& ranks, Offset max_edges,
              int threads) {
             const Points cases = points_of(ranks, poset.nodes.top());
             return run_job(threads, [&](Job& job) {
               return find_neighbors(poset, dag, cases, max_edges, job);
             });
           })
      .def("neighbors_at", [](const Poset& poset, const Array<Index>& nodes) {
        return neighbors_at(span_of(nodes), poset.size());
      });
}

}  // namespace idr
