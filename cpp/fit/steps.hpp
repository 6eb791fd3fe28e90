// Step CDFs, stored end to end: what a forecast is computed from.
#pragma once

#include <vector>

#include "fit/jumps.hpp"

namespace idr {

struct Steps {
  void reserve(Offset atoms) {
    points.reserve(atoms);
    cdf.reserve(atoms);
  }

  // Adds a CDF, given the outcome at each threshold.
  void add(Span<Jump> jumps, Span<double> outcomes) {
    const std::size_t first = points.size();
    points.resize(first + jumps.size());
    cdf.resize(points.size());
    for (Offset k = 0; k < jumps.size(); ++k) {
      points[first + k] = outcomes[jumps[k].threshold];
      cdf[first + k] = jumps[k].value;
    }
    start.push_back(static_cast<Offset>(points.size()));
  }

  std::vector<Offset> start{0};
  std::vector<double> points, cdf;
};

}  // namespace idr
