// The mean of several fits' forecasts, as subagging and index models need it.
//
// Probabilities are added in fixed point. The sums are exact, so the mean is monotone, ends at 1,
// and does not depend on the members' order. A unit is at most members * 2^-61.
#pragma once

#include <vector>

#include "fit/predictor.hpp"

namespace idr {

struct Member {
  const Predictor* predictor;
  Span<Index> places;  // Of the member's thresholds among the outcomes of all members.
  Span<bool> counts;   // Whether it has a say in each case. Empty if it has one in all.
};

// A case in which no member has a say gets no atoms.
Steps average(Span<Member> members, Span<double> outcomes, Span<Index> cases, Job& job);

}  // namespace idr
