// Shares thresholds between threads. An idle thread takes the upper part of the longest range left.
//
// Starting a range costs a cold solve, so ranges are as few and as long as balance allows.
#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "support/types.hpp"

namespace idr {

class Schedule {
 public:
  struct Range {
    Index next, end;
  };

  // A range is split only if each part keeps at least `shortest` thresholds.
  Schedule(Index thresholds, Index shortest) : thresholds_(thresholds), shortest_(shortest) {}

  // A new range for the calling thread, and its first threshold; or null if none is worth starting.
  std::pair<Range*, Index> open() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (ranges_.empty()) return {&ranges_.emplace_back(Range{0, thresholds_}), 0};
    Range* longest = &ranges_.front();
    for (Range& range : ranges_) {
      if (range.end - range.next > longest->end - longest->next) longest = &range;
    }
    const Index left = longest->end - longest->next;
    if (left < 2 * shortest_) return {nullptr, 0};
    // The owner goes on while this thread is starting, so it keeps a little more than half.
    const Index middle = longest->next + (left + shortest_) / 2;
    return {&ranges_.emplace_back(Range{middle, std::exchange(longest->end, middle)}), middle};
  }

  std::optional<Index> take(Range& range) {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (range.next == range.end) return std::nullopt;
    return range.next++;
  }

 private:
  Index thresholds_, shortest_;
  std::mutex mutex_;
  std::deque<Range> ranges_;
};

}  // namespace idr
