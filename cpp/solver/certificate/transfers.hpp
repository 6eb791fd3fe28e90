// Multipliers for the order of two columns, as transfers from nodes to nodes below them.
//
// Going through a set by number, each positive residual fills the deficits of earlier nodes that
// are no higher in the second column. This can only prove a set optimal: if anything is left over,
// the general flow decides.
#pragma once

#include <algorithm>
#include <vector>

#include "order/poset.hpp"
#include "support/bits.hpp"

namespace idr {

class Transfers {
 public:
  explicit Transfers(const Points& nodes)
      : height_(nodes.size()), deficit_(nodes.size()), in_set_(nodes.size()), open_(nodes.size()) {
    const std::vector<Index> upwards = nodes.sorted_by(1);
    for (Index h = 0; h < nodes.size(); ++h) height_[upwards[h]] = h;
  }

  // The positive residual that is left.
  template <class Residual>
  double left_over(Span<Index> set, Residual residual) {
    for (Index v : set) in_set_.insert(v);
    double left = 0;
    in_set_.drain([&](Index v) {
      double has = residual(v);
      if (has < 0) deficit_[height_[v]] = -has, open_.insert(height_[v]);
      for (Index h = height_[v]; has > 0 && (h = open_.floor(h)) != kNone;) {
        const double moved = std::min(has, deficit_[h]);
        has -= moved;
        if ((deficit_[h] -= moved) == 0) open_.erase(h);
      }
      left += std::max(has, 0.0);
    });
    open_.drain([](Index) {});
    return left;
  }

 private:
  std::vector<Index> height_;
  std::vector<double> deficit_;  // At the heights in open_.
  IndexSet in_set_, open_;
};

}  // namespace idr
