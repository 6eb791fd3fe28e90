// Chains are a matching of nodes to successors, found by the rule of Karp and Sipser: a node with
// one free successor takes it, and only when there is no such node does another choose. That finds
// the natural chains of a column beside a few levels, from the top level down.
#include "solver/graphs/chain_cover.hpp"

namespace idr {
namespace {

class Matching {
 public:
  Matching(const Dag& dag, Job& job)
      : next(dag.size(), kNone), is_taken(dag.size()), dag_(dag), pacer_(job), free_(dag.size()) {
    for (Index v = 0; v < dag.size(); ++v) {
      free_[v] = count_of(dag.successors[v]);
      if (free_[v] == 1) forced_.push_back(v);
    }
    for (Index v = 0; v < dag.size(); ++v) {
      take_forced();
      take_first_free(v);
    }
  }

  std::vector<Index> next;
  std::vector<bool> is_taken;

 private:
  void take_forced() {
    for (std::size_t k = 0; k < forced_.size(); ++k) take_first_free(forced_[k]);
    forced_.clear();
  }

  void take_first_free(Index v) {
    if (next[v] != kNone || free_[v] == 0) return;
    const Span<Index> successors = dag_.successors[v];
    next[v] =
        *std::find_if(successors.begin(), successors.end(), [&](Index u) { return !is_taken[u]; });
    is_taken[next[v]] = true;
    for (Index u : dag_.predecessors[next[v]]) {
      if (--free_[u] == 1) forced_.push_back(u);
    }
    pacer_.spend(4 + dag_.predecessors[next[v]].size());
  }

  const Dag& dag_;
  Pacer pacer_;
  std::vector<Index> free_;  // How many of each node's successors are.
  std::vector<Index> forced_;
};

}  // namespace

std::vector<Index> along_chains(const Dag& dag, Job& job) {
  const Matching matching(dag, job);
  std::vector<Index> nodes;
  nodes.reserve(dag.size());
  for (Index first = 0; first < dag.size(); ++first) {
    if (matching.is_taken[first]) continue;
    for (Index v = first; v != kNone; v = matching.next[v]) nodes.push_back(v);
  }
  return nodes;
}

}  // namespace idr
