// Each node sends one unit down the edges, through any nodes, and each node absorbs at most one.
// The node that absorbs the unit of v comes before v on its chain.
//
// A node has two vertices: its entry, where units arrive and one is absorbed, and its exit, where
// they leave. The method is push-relabel, first in first out, with distances that are recomputed
// now and then. On a deep graph it needs far fewer passes than augmenting paths do.
#include "order/chain_flow.hpp"

#include <algorithm>
#include <utility>

namespace idr {
namespace {

class ChainFlow {
 public:
  ChainFlow(const Lists& below, Job& job)
      : below_(below),
        size_(below.size()),
        pacer_(job),
        flow_(below.total()),
        through_(size_),
        has_room_(size_, true),
        excess_(2 * size_),
        distance_(2 * size_) {
    above_ = gather_lists(size_, [&](auto emit) {
      for (Index v = 0; v < size_; ++v) {
        for (Index u : below[v]) emit(u, v);
      }
    });
    edges_above_ = group_by(below.items, size_).items;
    for (Index v = 0; v < size_; ++v) receive(exit_of(v), 1);
  }

  void maximise() {
    const Offset work_between_searches = size_ + below_.total();  // The time is flat around this.
    std::vector<Index> round;
    for (Offset due = 0; !active_.empty(); round.clear()) {
      if (pacer_.spent() >= due) {
        measure_distances();
        due = pacer_.spent() + work_between_searches;
      }
      round.swap(active_);
      for (Index vertex : round) discharge(vertex);
    }
  }

  // Follows the units from the top down. Those that were never absorbed are dropped on the way.
  std::vector<Index> chains() {
    std::vector<Index> before(size_, kNone), top(size_, kNone), next(size_);  // Stacks of units.
    const auto put = [&](Index unit, Index v) { next[unit] = std::exchange(top[v], unit); };
    const auto take = [&](Index v) { return std::exchange(top[v], next[top[v]]); };
    for (Index v = size_ - 1; v >= 0; --v) {
      if (!has_room_[v]) before[take(v)] = v;
      put(v, v);
      for (Offset edge = below_.start[v]; edge < below_.start[v + 1]; ++edge) {
        for (Index k = 0; k < flow_[edge]; ++k) put(take(v), below_.items[edge]);
        pacer_.spend(1 + flow_[edge]);
      }
    }
    return before;
  }

 private:
  static constexpr Index kUnbounded = INT32_MAX, kCutOff = INT32_MAX - 1;

  static Index entry_of(Index v) { return 2 * v; }
  static Index exit_of(Index v) { return 2 * v + 1; }

  // An arc carries units forwards without bound, and takes back those that it has carried.
  // Calls visit(other end, its flow, whether it leaves the vertex) until that returns true.
  template <class Visit>
  void for_arcs(Index vertex, Visit visit) {
    const Index v = vertex / 2;
    const bool is_exit = vertex == exit_of(v);
    const Lists& lists = is_exit ? below_ : above_;
    pacer_.spend(1 + lists[v].size());
    if (visit(vertex ^ 1, through_[v], !is_exit)) return;
    for (Offset k = lists.start[v]; k < lists.start[v + 1]; ++k) {
      if (is_exit ? visit(entry_of(lists.items[k]), flow_[k], true)
                  : visit(exit_of(lists.items[k]), flow_[edges_above_[k]], false)) {
        return;
      }
    }
  }

  // From each vertex to an entry that has room, breadth first.
  void measure_distances() {
    std::fill(distance_.begin(), distance_.end(), kCutOff);
    queue_.clear();
    for (Index v = 0; v < size_; ++v) {
      if (has_room_[v]) distance_[queue_.emplace_back(entry_of(v))] = 0;
    }
    for (std::size_t k = 0; k < queue_.size(); ++k) {
      const Index further = distance_[queue_[k]] + 1;
      for_arcs(queue_[k], [&](Index other, const Index& flow, bool leaves) {
        if ((!leaves || flow > 0) && distance_[other] == kCutOff) {
          distance_[queue_.emplace_back(other)] = further;
        }
        return false;
      });
    }
  }

  void receive(Index vertex, Index units) {
    if (vertex == entry_of(vertex / 2)) units -= std::exchange(has_room_[vertex / 2], false);
    if (units > 0 && excess_[vertex] == 0) active_.push_back(vertex);
    excess_[vertex] += units;
  }

  void discharge(Index vertex) {
    Index &excess = excess_[vertex], &distance = distance_[vertex];
    while (distance < 2 * size_) {
      Index nearest = kCutOff;
      for_arcs(vertex, [&](Index other, Index& flow, bool leaves) {
        if (!leaves && flow == 0) return false;
        if (distance_[other] >= distance) {
          nearest = std::min(nearest, distance_[other]);
          return false;
        }
        const Index units = std::min(excess, leaves ? kUnbounded : flow);
        flow += leaves ? units : -units;
        receive(other, units);
        return (excess -= units) == 0;
      });
      if (excess == 0) return;
      distance = std::min(nearest + 1, kCutOff);
    }
  }

  const Lists& below_;
  Index size_;
  Pacer pacer_;
  Lists above_;
  std::vector<Index> edges_above_;     // The position in below_ of each item of above_.
  std::vector<Index> flow_, through_;  // On each edge; from each entry to its exit.
  std::vector<std::uint8_t> has_room_;
  std::vector<Index> excess_, distance_;  // Of each vertex. A distance is never too large.
  std::vector<Index> active_, queue_;
};

}  // namespace

std::vector<Index> chains_by_flow(const Lists& below, Job& job) {
  if (below.total() >= INT32_MAX) return std::vector<Index>(below.size(), kNone);
  ChainFlow flow(below, job);
  flow.maximise();
  return flow.chains();
}

}  // namespace idr
