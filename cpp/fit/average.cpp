#include "fit/average.hpp"

#include <utility>

namespace idr {
namespace {

// The masses of one case at all outcomes.
class Tally {
 public:
  Tally(Index outcomes, Offset members)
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

}  // namespace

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
  Tally tally(count_of(outcomes), members.size());
  Pacer pacer(job);
  Steps steps;
  for (Index i : cases) {
    for (Offset m = 0; m < members.size(); ++m) {
      if (!members[m].counts.empty() && !members[m].counts[i]) continue;
      const Span<Jump> jumps = readers[m].read(i);
      tally.add(jumps, members[m].places);
      pacer.spend(4 * jumps.size());
    }
    steps.add(tally.take(), outcomes);
  }
  return steps;
}

}  // namespace idr
