#include "fit/average.hpp"

namespace idr {

void Member::check(Offset outcomes, Span<Index> cases) const {
  require(places.size() == predictor->fit().jumps->thresholds(), "a threshold has no place");
  require(counts.empty() || counts.size() == predictor->size(), "a flag is missing");
  require_below(places, outcomes, "a place is out of range");
  require_below(cases, predictor->size(), "a case is out of range");
}

Steps average(Span<Member> members, Span<double> outcomes, Span<Index> cases, Job& job) {
  require(!members.empty(), "there are no members");
  std::vector<Predictor::Reader> readers;
  for (const Member& member : members) {
    member.check(outcomes.size(), cases);
    readers.emplace_back(*member.predictor);
  }
  Masses masses(count_of(outcomes), members.size());
  Pacer pacer(job);
  Steps steps;
  for (Index i : cases) {
    for (Offset m = 0; m < members.size(); ++m) {
      if (!members[m].counts.empty() && !members[m].counts[i]) continue;
      const Span<Jump> jumps = readers[m].read(i);
      masses.add(jumps, members[m].places);
      pacer.spend(4 * jumps.size());
    }
    steps.add(masses.take(), outcomes);
  }
  return steps;
}

}  // namespace idr
