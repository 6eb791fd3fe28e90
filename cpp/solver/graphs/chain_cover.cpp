// Chains are a matching of nodes to successors, found by the rule of Karp and Sipser: a node with
// one free successor takes it, and only when there is no such node does another choose. That finds
// the natural chains of a column beside a few levels, from the top level down.
#include "solver/graphs/chain_cover.hpp"

namespace idr {
namespace {

class Matching {
 public:
  Matching(const Subgraph& graph, Job& job)
      : next(graph.size(), kNone),
        is_taken(graph.size()),
        graph_(graph),
        pacer_(job),
        free_(graph.size()) {
    for (Index v = 0; v < graph.size(); ++v) {
      free_[v] = graph.successor_count(v);
      if (free_[v] == 1) forced_.push_back(v);
    }
    for (Index v = 0; v < graph.size(); ++v) {
      take_forced();
      take_first_free(v);
    }
  }

  std::vector<Index> next;
  std::vector<std::uint8_t> is_taken;

 private:
  void take_forced() {
    for (std::size_t k = 0; k < forced_.size(); ++k) take_first_free(forced_[k]);
    forced_.clear();
  }

  void take_first_free(Index v) {
    if (next[v] != kNone || free_[v] == 0) return;
    Index first = INT32_MAX;
    graph_.for_successors(v,
                          [&](Index u) { first = std::min(first, is_taken[u] ? INT32_MAX : u); });
    is_taken[next[v] = first] = true;
    graph_.for_predecessors(first, [&](Index u) {
      if (--free_[u] == 1) forced_.push_back(u);
    });
    pacer_.spend(4 + graph_.successor_count(v) + graph_.predecessor_count(first));
  }

  const Subgraph& graph_;
  Pacer pacer_;
  std::vector<Index> free_;  // How many of each node's successors are.
  std::vector<Index> forced_;
};

}  // namespace

std::vector<Index> along_chains(const Subgraph& graph, Job& job) {
  const Matching matching(graph, job);
  std::vector<Index> nodes;
  nodes.reserve(graph.size());
  for (Index first = 0; first < graph.size(); ++first) {
    if (matching.is_taken[first]) continue;
    for (Index v = first; v != kNone; v = matching.next[v]) nodes.push_back(v);
  }
  return nodes;
}

}  // namespace idr
