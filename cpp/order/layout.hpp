// A numbering of the nodes under which neighbours are near each other in memory.
#pragma once

#include "order/covers.hpp"

namespace idr {

// The nodes along a Z-order curve through their ranks. That is still a topological order.
struct Layout {
  Layout(const Poset& poset, const Dag& original);

  std::vector<Index> node_at, place_of;
  Dag dag;  // Between places.
};

}  // namespace idr
