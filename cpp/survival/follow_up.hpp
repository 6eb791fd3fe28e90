// Records a fit on a chain, and carries it on where the follow-up has ended.
//
// Once no row of a block is at risk, the fit would keep its CDF level for ever. From then on its
// nodes are *idle*: they take the hazard of all rows together, as far as their neighbours allow.
// A node whose rows are all censored before the first event is idle from the start. The fit knows
// only the other nodes, by their *ranks* among themselves.
//
// A threshold costs the nodes that change, the idle nodes, and a binary search for each block.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "support/bits.hpp"
#include "survival/study.hpp"

namespace idr {

struct Stretch {
  Index begin, end;
};

template <class Int>
class FollowUp {
 public:
  FollowUp(const Study<Int>& study, Job& job)
      : study_(study),
        pacer_(job),
        sums_(study.start()),
        rank_of_node_(study.nodes(), kNone),
        at_risk_(study.nodes()),
        is_idle_(study.nodes()),
        cdf_(study.nodes()),
        recorded_(study.nodes()) {
    require(study.is_censored() && study.event_times() > 0, "it needs an event and a censored row");
    for (const auto& [node, weight] : study.losses(0)) sums_[node].mass += weight;
    for (Index v = 0; v < study.nodes(); ++v) {
      if (sums_[v].mass == sums_[v].weight) {
        make_idle(v);
      } else {
        at_risk_.insert(rank_of_node_[v] = ranks());
        node_of_rank_.push_back(v);
      }
    }
  }

  Index ranks() const { return count_of(node_of_rank_); }
  Span<Index> rank_of_node() const { return rank_of_node_; }

  // `fitted` and `changed` are by rank.
  void record(Index threshold, Span<double> fitted, Stretch changed) {
    find_idle(fitted);
    changed_ = {study_.nodes(), 0};
    for (Index rank = changed.begin; rank < changed.end; ++rank) {
      if (const Index v = node_of_rank_[rank]; !is_idle_[v]) raise(v, fitted[rank]);
    }
    for (Index v : idle_) raise(v, std::min(study_.pooled_step(threshold, cdf_[v]), below(v)));
    for (auto v = idle_.rbegin(); v != idle_.rend(); ++v) raise(*v, above(*v));
    pacer_.spend(count_of(idle_));
    write(threshold);
    leave(study_.events(threshold));
    leave(study_.losses(threshold + 1));
  }

  void end_at_infinity() {
    changed_ = {study_.nodes(), 0};
    for (Index v = 0; v < study_.nodes(); ++v) raise(v, 1);
    write(study_.event_times());
  }

  Runs runs;

 private:
  double below(Index v) const { return v > 0 ? cdf_[v - 1] : 1; }
  double above(Index v) const { return v + 1 < study_.nodes() ? cdf_[v + 1] : 0; }

  void raise(Index v, double value) {
    if (value <= cdf_[v]) return;
    cdf_[v] = value;
    changed_ = {std::min(changed_.begin, v), std::max(changed_.end, v + 1)};
  }

  void make_idle(Index v) {
    if (!std::exchange(is_idle_[v], true)) idle_.push_back(v);
  }

  void find_idle(Span<double> fitted) {
    const Index before = count_of(idle_);
    for (Index begin = 0, end; begin < ranks(); begin = end) {
      const double level = fitted[begin];
      end = count_leading(fitted, [&](double cdf) { return cdf >= level; });
      if (level == 1 || at_risk_.floor(end - 1) >= begin) continue;
      for (Index rank = begin; rank < end; ++rank) make_idle(node_of_rank_[rank]);
    }
    std::inplace_merge(idle_.begin(), idle_.begin() + before, idle_.end());
  }

  void leave(Span<Arrival<Int>> rows) {
    for (const auto& [node, weight] : rows) {
      sums_[node].mass += weight;
      if (sums_[node].mass == sums_[node].weight) at_risk_.erase(rank_of_node_[node]);
    }
  }

  void write(Index threshold) {
    for (Index begin = changed_.begin, end; begin < changed_.end; begin = end) {
      bool is_new = false;
      for (end = begin; end < changed_.end && cdf_[end] == cdf_[begin]; ++end) {
        is_new |= std::exchange(recorded_[end], cdf_[end]) != cdf_[end];
      }
      if (is_new) runs.add({begin, end, {threshold, cdf_[begin]}});
    }
  }

  const Study<Int>& study_;
  Pacer pacer_;
  std::vector<Sums<Int>> sums_;  // The mass is that of the rows which are no longer at risk.
  std::vector<Index> rank_of_node_, node_of_rank_;
  IndexSet at_risk_;  // Ranks.
  std::vector<std::uint8_t> is_idle_;
  std::vector<Index> idle_;  // In increasing order.
  std::vector<double> cdf_, recorded_;
  Stretch changed_{};
};

}  // namespace idr
