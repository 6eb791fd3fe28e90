// The Kaplan-Meier CDF of any stretch of a chain, as time goes on.
//
// Rows take *turns* in order of time, events before censorings. A censored row hands its weight to
// those still at risk (Efron 1967), so without censoring the estimate is one rounded quotient.
//
// Each stretch lies in a window at most three times as long, which lists the turns of its nodes.
// A cache keeps how far recent stretches have read their window, so most read only the new turns.
// Reading on gives the same bits as reading afresh. The windows take O(rows x log nodes) memory.
#pragma once

#include <algorithm>
#include <vector>

#include "solver/problem.hpp"
#include "support/job.hpp"

namespace idr {

template <class Int>
struct Turn {
  Index node, threshold;
  Int event, censored;  // The row's weight, and zero.
};

template <class Int>
class KaplanMeier {
 public:
  KaplanMeier(Index nodes, const std::vector<Turn<Int>>& turns, Pacer& pacer)
      : turns_(turns), pacer_(pacer), before_(static_cast<std::size_t>(nodes) + 1) {
    for (const Turn<Int>& turn : turns) before_[turn.node + 1] += turn.event + turn.censored;
    for (Index v = 0; v < nodes; ++v) before_[v + 1] += before_[v];
    for (int level = 0; level == 0 || Offset{1} << level < nodes; ++level)
      add_windows(level, nodes);
    while (ends_ < std::min(nodes, kMostEnds)) ends_ *= 2;
    cache_.resize(static_cast<std::size_t>(ends_) * kSlotsPerEnd);
  }

  double weight(Index begin, Index end) const {
    return static_cast<double>(before_[end] - before_[begin]);
  }

  // The CDF of the nodes [begin, end) after the turn `now`, which must never go back.
  double cdf(Index begin, Index end, Index now) {
    Reading& reading = cache_[(end & (ends_ - 1)) * kSlotsPerEnd + (end - begin) % kSlotsPerEnd];
    if (reading.begin != begin || reading.end != end) {
      reading = Reading{begin, end, before_[end] - before_[begin]};
    }
    if (reading.due <= now) read_on(reading, now);
    return reading.cdf;
  }

 private:
  static constexpr Index kSlotsPerEnd = 32, kMostEnds = 1 << 16;

  struct Reading {
    Index begin = 0, end = 0;
    Int at_risk = 0;
    Index read = 0, due = 0;  // The turns of its window that it has read, and the next one.
    double mass = 0, cdf = 0;
    double boost = 1;  // What a unit of weight at risk stands for.
  };

  // Window k of a level holds the nodes from k to k + 3, in units of 2^level.
  void add_windows(int level, Index nodes) {
    windows_.push_back(gather_lists(((nodes - 1) >> level) + 1, [&](auto emit) {
      for (Index i = 0; i < count_of(turns_); ++i) {
        const Index last = turns_[i].node >> level;
        for (Index k = std::max(last - 2, 0); k <= last; ++k) emit(k, i);
      }
    }));
    pacer_.spend(count_of(turns_));
  }

  Span<Index> window_of(Index begin, Index end) const {
    int level = 0;
    while (((end - 1) >> level) - (begin >> level) > 2) ++level;
    return windows_[level][begin >> level];
  }

  // No branch in the loop depends on the data: which rows are inside is as good as random.
  void read_on(Reading& reading, Index now) {
    const Span<Index> window = window_of(reading.begin, reading.end);
    const auto length = static_cast<std::uint32_t>(reading.end - reading.begin);
    auto [begin, end, at_risk, read, due, mass, cdf, boost] = reading;
    for (; read < window.size() && window[read] <= now; ++read) {
      const Turn<Int>& turn = turns_[window[read]];
      const bool is_inside = static_cast<std::uint32_t>(turn.node - begin) < length;
      const Int event = kept_if(is_inside, turn.event),
                censored = kept_if(is_inside, turn.censored);
      mass += static_cast<double>(event) * boost;
      at_risk -= event;
      // The boost ends at zero exactly if the last row at risk is an event.
      const double givers = static_cast<double>(at_risk);
      at_risk -= censored;
      boost *= givers / static_cast<double>(std::max(at_risk, Int{1}));
      if (at_risk == Int{0}) break;
    }
    const bool is_over = at_risk == Int{0};
    due = is_over || read == window.size() ? INT32_MAX : window[read];
    cdf = boost == 0 ? 1 : std::min(mass / weight(begin, end), 1.0);
    pacer_.spend(read - reading.read);
    reading = {begin, end, at_risk, read, due, mass, cdf, boost};
  }

  static Narrow kept_if(bool keep, Narrow weight) { return weight & -Narrow{keep}; }
  static Wide kept_if(bool keep, Wide weight) { return keep ? weight : Wide{0}; }

  const std::vector<Turn<Int>>& turns_;
  Pacer& pacer_;
  std::vector<Int> before_;     // The weight of the nodes before each.
  std::vector<Lists> windows_;  // By level.
  Index ends_ = 1;
  std::vector<Reading> cache_;
};

}  // namespace idr
