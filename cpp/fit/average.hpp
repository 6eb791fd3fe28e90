// The mean of several fits' forecasts, as subagging and index models need it.
//
// Probabilities are added in fixed point. The sums are exact, so the mean is monotone, ends at 1,
// and depends neither on the members' order nor on the other cases. A unit is at most
// members * 2^-61.
#pragma once

#include <utility>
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

// The masses of one case at all outcomes.
class Masses {
 public:
  Masses(Index outcomes, Offset members)
      : one_(unit_for(members)), mass_(outcomes), touched_(outcomes) {}

  void add(Span<Jump> jumps, Span<Index> places) {
    Offset before = 0;
    for (const Jump& jump : jumps) {
      const Offset after = static_cast<Offset>(jump.value * one_);
      const Index place = places[jump.threshold];
      mass_[place] += after - before;
      touched_.insert(place);
      before = after;
    }
    total_ += before;
  }

  // Returns the mean CDF, and starts afresh.
  Span<Jump> take() {
    mean_.clear();
    const double total = static_cast<double>(std::exchange(total_, 0));
    Offset sum = 0;
    double last = 0;
    touched_.drain([&](Index t) {
      sum += std::exchange(mass_[t], 0);
      const double value = static_cast<double>(sum) / total;
      if (value > last) mean_.push_back({t, last = value});
    });
    return mean_;
  }

 private:
  double one_;
  Offset total_ = 0;
  std::vector<Offset> mass_;
  IndexSet touched_;
  std::vector<Jump> mean_;
};

// Costs the jumps of all members for each case. A case in which no member has a say gets no atoms.
Steps average(Span<Member> members, Span<double> outcomes, Span<Index> cases, Job& job);

}  // namespace idr
