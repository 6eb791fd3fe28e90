// Dinic's maximum flow, with an explicit stack. Amounts may be integers or doubles: each
// augmentation empties an arc exactly, so rounding cannot keep it going.
#pragma once

#include <algorithm>
#include <vector>

#include "support/job.hpp"

namespace idr {

template <class Amount>
class MaxFlow {
 public:
  void reset(Index vertices) {
    vertices_ = vertices;
    arcs_.clear();
  }

  // Returns the arc's number.
  Index add_arc(Index from, Index to, Amount capacity) {
    if (arcs_.size() >= INT32_MAX - 2) throw LimitExceeded("max_edges");
    arcs_.push_back({to, capacity});
    arcs_.push_back({from, 0});
    return count_of(arcs_) / 2 - 1;
  }

  void solve(Index source, Index sink, Pacer& pacer) {
    leaving_ = gather_lists(vertices_, [&](auto emit) {
      for (Index a = 0; a < count_of(arcs_); ++a) emit(arcs_[a ^ 1].to, a);
    });
    while (label(source, sink, pacer)) saturate(source, sink, pacer);
  }

  Amount flow(Index arc) const { return arcs_[2 * arc + 1].room; }
  Amount room(Index arc) const { return arcs_[2 * arc].room; }

  // After solve(): whether a vertex is on the sink's side of a minimum cut.
  bool reaches_sink(Index vertex) const { return distance_[vertex] != kNone; }

 private:
  struct Arc {
    Index to;
    Amount room;
  };

  // Finds the distances to the sink, and returns whether the source has one.
  bool label(Index source, Index sink, Pacer& pacer) {
    distance_.assign(vertices_, kNone);
    distance_[sink] = 0;
    list_.assign(1, sink);
    for (std::size_t next = 0; next < list_.size(); ++next) {
      const Index v = list_[next];
      for (Index a : leaving_[v]) {
        const Index u = arcs_[a].to;
        if (distance_[u] != kNone || !(arcs_[a ^ 1].room > 0)) continue;
        distance_[u] = distance_[v] + 1;
        if (u != source) list_.push_back(u);
      }
      pacer.spend(1 + leaving_[v].size());
    }
    return distance_[source] != kNone;
  }

  // Augments along paths of falling distance. The source may start one of any length, which saves
  // most of the rounds. list_ holds the arcs of the present path.
  void saturate(Index source, Index sink, Pacer& pacer) {
    cursor_ = leaving_.start;
    list_.clear();
    for (;;) {
      const Index v = list_.empty() ? source : arcs_[list_.back()].to;
      pacer.spend(4);
      if (v == sink) {
        augment();
        continue;
      }
      const auto leads_on = [&](const Arc& arc) {
        if (!(arc.room > 0) || distance_[arc.to] == kNone || arc.to == source) return false;
        return v == source || distance_[arc.to] == distance_[v] - 1;
      };
      Offset& k = cursor_[v];
      while (k < leaving_.start[v + 1] && !leads_on(arcs_[leaving_.items[k]])) ++k;
      if (k < leaving_.start[v + 1]) {
        list_.push_back(leaving_.items[k]);
      } else if (v == source) {
        return;
      } else {
        distance_[v] = kNone;
        list_.pop_back();
      }
    }
  }

  // Fills the path, and goes back to before its first full arc.
  void augment() {
    const auto narrowest = std::min_element(list_.begin(), list_.end(), [&](Index a, Index b) {
      return arcs_[a].room < arcs_[b].room;
    });
    const Amount amount = arcs_[*narrowest].room;
    for (Index a : list_) {
      arcs_[a].room -= amount;
      arcs_[a ^ 1].room += amount;
    }
    list_.erase(narrowest, list_.end());
  }

  Index vertices_ = 0;
  std::vector<Arc> arcs_;  // Arc a ^ 1 is the reverse of arc a.
  Lists leaving_;
  std::vector<Index> distance_, list_;
  std::vector<Offset> cursor_;
};

}  // namespace idr
