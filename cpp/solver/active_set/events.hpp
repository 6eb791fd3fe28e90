// The events ahead of a rising block: a binary heap with the lowest level first, and at one level
// the heaviest subtree.
//
// Which child is the earlier cannot be foreseen. std::pop_heap branches on it, and this does not.
#pragma once

#include <vector>

#include "solver/exact/level.hpp"

namespace idr {

template <class Int>
struct Event {
  bool is_split() const { return predecessor == kNone; }
  bool is_before(const Event& other) const {
    return level == other.level ? other.weight < weight : level < other.level;
  }

  Level<Int> level;
  Int weight;  // Of the subtree that splits; zero for a merge.
  Index node, predecessor;
};

template <class Int>
class Events {
 public:
  bool empty() const { return heap_.empty(); }
  void clear() { heap_.clear(); }
  const Event<Int>& next() const { return heap_.front(); }

  void post(const Event<Int> event) {
    heap_.emplace_back();
    lift(heap_.size() - 1, event);
  }

  Event<Int> take() {
    const Event<Int> first = heap_.front(), last = heap_.back();
    const std::size_t size = heap_.size() - 1;
    std::size_t hole = 0;
    for (std::size_t child; (child = 2 * hole + 1) < size; hole = child) {
      child += heap_[child + 1].is_before(heap_[child]) & (child + 1 < size);
      heap_[hole] = heap_[child];
    }
    lift(hole, last);
    heap_.pop_back();
    return first;
  }

 private:
  void lift(std::size_t hole, const Event<Int>& event) {
    for (; hole > 0 && event.is_before(heap_[(hole - 1) / 2]); hole = (hole - 1) / 2) {
      heap_[hole] = heap_[(hole - 1) / 2];
    }
    heap_[hole] = event;
  }

  std::vector<Event<Int>> heap_;
};

}  // namespace idr
