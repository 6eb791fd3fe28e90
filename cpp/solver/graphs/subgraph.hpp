// Some whole components of a graph under another numbering, with no copy of their edges.
#pragma once

#include "order/covers.hpp"

namespace idr {

class Subgraph {
 public:
  // Node v is nodes[v] in the whole graph, and edges must still lead from smaller to larger
  // numbers. `numbers` has an entry for each node of the whole; those of these nodes are set.
  Subgraph(const Dag& whole, Span<Index> nodes, std::vector<Index>& numbers)
      : whole_(whole), nodes_(nodes), numbers_(numbers) {
    for (Index v = 0; v < size(); ++v) {
      numbers[nodes[v]] = v;
      edges_ += predecessor_count(v);
    }
  }

  Index size() const { return count_of(nodes_); }
  Offset edges() const { return edges_; }
  Span<Index> nodes() const { return nodes_; }
  Span<Index> numbers() const { return numbers_; }
  Index predecessor_count(Index v) const { return count_of(whole_.predecessors[nodes_[v]]); }
  Index successor_count(Index v) const { return count_of(whole_.successors[nodes_[v]]); }

  template <class Visit>
  void for_predecessors(Index v, Visit visit) const {
    for (Index u : whole_.predecessors[nodes_[v]]) visit(numbers_[u]);
  }

  template <class Visit>
  void for_successors(Index v, Visit visit) const {
    for (Index u : whole_.successors[nodes_[v]]) visit(numbers_[u]);
  }

  bool is_chain() const {
    for (Index v = 1; v < size(); ++v) {
      const Span<Index> below = whole_.predecessors[nodes_[v]];
      if (below.size() != 1 || below[0] != nodes_[v - 1]) return false;
    }
    return true;
  }

  Lists predecessors() const {
    Lists lists;
    lists.items.reserve(edges_);
    for (Index v = 0; v < size(); ++v) {
      for_predecessors(v, [&](Index u) {
        require(u < v, "the graph is of other nodes");
        lists.items.push_back(u);
      });
      lists.close_list();
    }
    return lists;
  }

 private:
  const Dag& whole_;
  Span<Index> nodes_, numbers_;
  Offset edges_ = 0;
};

}  // namespace idr
