#include "order/antichains.hpp"

#include "bindings/convert.hpp"
#include "order/fronts.hpp"

namespace idr {
namespace {

py::tuple to_tuple(Width width) {
  return py::make_tuple(to_array(std::move(width.antichain)),
                        to_array(std::move(width.chain_of_node)));
}

}  // namespace

void bind_antichains(py::module_ module) {
  module.def("width_in_plane", [](const Poset& poset) {
    return to_tuple(run_job(1, [&](Job&) { return width_in_plane(poset); }));
  });
  module.def("width_by_matching", [](const Dag& dag) {
    return to_tuple(run_job(1, [&](Job& job) { return width_by_matching(dag, job); }));
  });
  module.def("layers", [](const Dag& dag) { return to_array(layers(dag)); });
  module.def("layers_in_space", [](const Poset& poset) {
    return to_array(run_job(1, [&](Job& job) { return layers_in_space(poset, job); }));
  });
  module.def("flag_extreme", [](const Poset& poset, bool upwards, int threads) {
    return to_array(run_job(threads, [&](Job& job) {
      if (!upwards) return flag_minimal(poset.nodes, job);
      std::vector<std::uint8_t> flags = flag_minimal(poset.nodes.mirrored(), job);
      std::reverse(flags.begin(), flags.end());
      return flags;
    }));
  });
  module.def("ordered_pairs", [](const Poset& poset, int threads) {
    return run_job(threads, [&](Job& job) { return ordered_pairs(poset, job); });
  });
}

}  // namespace idr
