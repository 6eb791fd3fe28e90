// What can be reached in a hierarchy.
#pragma once

#include <cstdint>
#include <vector>

#include "order/hierarchy.hpp"
#include "order/line.hpp"

namespace idr {

// A hierarchy on ranks in [0, top]. Reversed, its own rank r stands at top - r.
class Ascent {
 public:
  Ascent(const Hierarchy& graph, bool is_reversed, Index top)
      : steps_(is_reversed ? graph.below : graph.above), is_reversed_(is_reversed), top_(top) {}

  Index top() const { return top_; }
  bool holds(Index rank) const { return turned(rank) < steps_.size(); }

  // Visits the upper ends of the edges from a rank that it holds, and returns their number.
  template <class Visit>
  Offset visit_above(Index rank, Visit visit) const {
    const Span<Index> ends = steps_[turned(rank)];
    for (Index end : ends) visit(turned(end));
    return ends.size();
  }

 private:
  Index turned(Index rank) const { return is_reversed_ ? top_ - rank : rank; }

  const Lists& steps_;
  bool is_reversed_;
  Index top_;
};

// For each rank, which of up to 512 sources are at or below it.
//
// The sources' bits are pushed up the edges in the order of the ranks. Only ranks that a source
// reaches cost time or memory, and in a tree or a sparse graph those are few.
class Reach {
 public:
  Reach(Ascent ascent, Job& job);

  // Forgets the sources so far. Source k becomes the k-th member of a line.
  void spread_from(Span<Index> sources);

  const Line& operator[](Index rank) const { return lines_[slot_[rank]]; }

 private:
  Line& open(Index rank);

  Ascent ascent_;
  Pacer pacer_;
  std::vector<Index> slot_;     // Of each rank in lines_. Slot 0 stays empty.
  std::vector<Index> reached_;  // The ranks that have a slot.
  std::vector<Word> waiting_;   // Those that have yet to pass their line on.
  std::vector<Line> lines_;
};

// Whether each of these ranks, which never fall, reaches the next. Costs O(ranks + edges).
bool lie_on_a_path(const Ascent& ascent, Span<Index> ranks);

// For each k, whether lower[k] is at or below upper[k].
std::vector<std::uint8_t> reaches(const Hierarchy& graph, Span<Index> lower, Span<Index> upper,
                                  Job& job);

}  // namespace idr
