// An order of two columns, as two sequences: one node is below another if it comes first in both.
#pragma once

#include <optional>
#include <vector>

#include "order/poset.hpp"

namespace idr {

struct Plane {
  // The order among some nodes, if no more than two columns vary among them. Node k of the plane is
  // nodes[k] of the poset.
  static std::optional<Plane> of(const Poset& poset, Span<Index> nodes);

  std::vector<Index> across, upwards;
};

}  // namespace idr
