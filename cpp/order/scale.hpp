// Where new values lie among sorted ones.
#pragma once

#include <algorithm>
#include <vector>

#include "support/job.hpp"

namespace idr {

// For each value, 2k + 1 if it is distinct[k], and 2k if it is in the gap before that.
//
// A binary search waits for memory and mispredicts its branches. These have no branches, and go
// several at a time in step, so that their waits overlap.
template <class Value>
std::vector<Index> ranks_among(Span<Value> distinct, Span<Value> values, Job& job) {
  constexpr Offset kInStep = 16;
  require(!distinct.empty() && distinct.size() < INT32_MAX / 2, "the scale is empty or too long");
  std::vector<Index> ranks(values.size());
  Pacer pacer(job);
  for (Offset first = 0; first < values.size(); first += kInStep) {
    const Offset count = std::min(kInStep, values.size() - first);
    const Value* batch = &values[first];
    Index* floors = &ranks[first];  // The last place at or below each value, or else 0.
    for (Index left = static_cast<Index>(distinct.size()); left > 1; left -= left / 2) {
      const Index half = left / 2;
      for (Offset k = 0; k < count; ++k)
        floors[k] += half * (distinct[floors[k] + half] <= batch[k]);
    }
    for (Offset k = 0; k < count; ++k) {
      const Value floor = distinct[floors[k]];
      floors[k] = 2 * floors[k] + (floor <= batch[k]) + (floor < batch[k]);
    }
    pacer.spend(count);
  }
  return ranks;
}

}  // namespace idr
