// The mean of several fits' forecasts, as subagging and index models need it.
//
// Probabilities are added in fixed point. The sums are exact, so the mean is monotone, ends at 1,
// and depends neither on the members' order nor on the other cases. A unit is at most
// members * 2^-61.
#pragma once

#include <vector>

#include "fit/predictor.hpp"

namespace idr {

struct Member {
  // Throws unless the member can be used with these.
  void check(Offset outcomes, Span<Index> cases) const;

  const Predictor* predictor;
  Span<Index> places;  // Of the member's thresholds among the outcomes of all members.
  Span<bool> counts;   // Whether it has a say in each case. Empty if it has one in all.
};

// The fixed-point number that stands for a probability of 1.
inline double unit_for(Offset members) {
  return static_cast<double>(Offset{1} << (61 - highest_bit(members)));
}

// Costs the jumps of all members for each case. A case in which no member has a say gets no atoms.
Steps average(Span<Member> members, Span<double> outcomes, Span<Index> cases, Job& job);

}  // namespace idr
