// Rows that may be censored, as the fits see them: who leaves the study when, and how.
#pragma once

#include <algorithm>
#include <vector>

#include "survival/survival.hpp"

namespace idr {

template <class Int>
class Study {
 public:
  // The times must have passed check().
  Study(const Times& times, const std::vector<Int>& weights)
      : is_censored_(std::count(times.observed.begin(), times.observed.end(), false) > 0),
        event_times_(times.rows.thresholds - is_censored_),
        steps_(steps_of(times, weights)) {
    Int at_risk = 0;
    for (const Int& weight : weights) at_risk += weight;
    for (Index t = 0; t < event_times_; ++t) {
      require(!events(t).empty(), "a threshold has no event");
      for (const Arrival<Int>& loss : losses(t)) at_risk -= loss.mass;
      const double before = static_cast<double>(at_risk);
      for (const Arrival<Int>& event : events(t)) at_risk -= event.mass;
      outliving_.push_back(std::min(static_cast<double>(at_risk) / before, 1.0));
    }
    require(events(times.rows.thresholds - 1).empty() == is_censored_, "an event is at infinity");
  }

  Index nodes() const { return steps_.nodes(); }
  Index event_times() const { return event_times_; }
  bool is_censored() const { return is_censored_; }

  // Each node's weight, with no mass.
  std::vector<Sums<Int>> start() const { return steps_.sums_before(0); }

  // The weight that is censored since the threshold before, and that has its event at this one.
  Span<Arrival<Int>> losses(Index t) const { return steps_.arrivals(2 * t, 2 * t + 1); }
  Span<Arrival<Int>> events(Index t) const { return steps_.arrivals(2 * t + 1, 2 * t + 2); }

  // What a CDF becomes at a threshold, under the hazard of all rows together.
  double pooled_step(Index t, double cdf) const { return 1 - (1 - cdf) * outliving_[t]; }

 private:
  static Problem<Int> steps_of(const Times& times, const std::vector<Int>& weights) {
    const Rows& rows = times.rows;
    std::vector<Index> step(weights.size());
    for (Index row = 0; row < count_of(step); ++row) {
      step[row] = 2 * rows.threshold[row] + times.observed[row];
    }
    return {{rows.nodes, 2 * rows.thresholds, rows.node, step, {}}, weights};
  }

  bool is_censored_;
  Index event_times_;
  Problem<Int> steps_;
  std::vector<double> outliving_;
};

inline void check(const Times& times) {
  times.rows.check();
  require(count_of(times.observed) == times.rows.node.size(), "each row must be observed or not");
  require(times.rows.thresholds < INT32_MAX / 2, "there are too many thresholds");
}

// Checks the times, and returns work(study) for the kind of integer that their weights need.
template <class Work>
auto with_study(const Times& times, Work work) {
  check(times);
  return std::visit([&](const auto& weights) { return work(Study(times, weights)); },
                    integer_weights(times.rows.weight, count_of(times.rows.node)));
}

}  // namespace idr
