// What the threads and parts of one fit share: its progress, and its limit on jumps.
#pragma once

#include <atomic>

#include "support/job.hpp"

namespace idr {

class Tally {
 public:
  // The parts have `steps` thresholds in all, which the job hears of as `thresholds` units.
  Tally(Job& job, Offset max_jumps, Offset thresholds, Offset steps)
      : job_(job), max_jumps_(max_jumps), thresholds_(thresholds), steps_(steps) {}

  void add_jumps(Offset count) {
    if ((jumps_ += count) > max_jumps_) throw LimitExceeded("max_jumps");
  }

  void add_thresholds(Offset count) {
    const Offset after = done_ += count;
    job_.advance(after * thresholds_ / steps_ - (after - count) * thresholds_ / steps_);
  }

 private:
  Job& job_;
  Offset max_jumps_, thresholds_, steps_;
  std::atomic<Offset> jumps_{0}, done_{0};
};

}  // namespace idr
