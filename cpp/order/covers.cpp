#include "order/covers.hpp"

#include <algorithm>
#include <utility>

#include "order/search.hpp"

namespace idr {
namespace {

// The first node of a chain for which `is_past` holds; it must hold for all later ones.
template <class IsPast>
Index first_node(const Points& nodes, IsPast is_past) {
  Index low = 0, high = nodes.size();
  while (low < high) {
    const Index middle = low + (high - low) / 2;
    if (is_past(nodes[middle])) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

Neighbors neighbors_on_chain(const Points& nodes, const Points& cases, Job& job) {
  Neighbors found;
  found.nodes = nodes.size();
  Pacer pacer(job);
  for (Index i = 0; i < cases.size(); ++i) {
    const Index* point = cases[i];
    const Index past = first_node(nodes, [&](const Index* v) { return !nodes.at_most(v, point); });
    const Index next = first_node(nodes, [&](const Index* v) { return nodes.at_most(point, v); });
    if (past > 0) found.below.items.push_back(past - 1);
    if (next < nodes.size()) found.above.items.push_back(next);
    found.below.close_list();
    found.above.close_list();
    pacer.spend(Offset{32} * nodes.columns());
  }
  return found;
}

bool is_small(const Points& nodes, const Points& cases) {
  constexpr Index kMost = 4096;
  return nodes.size() <= kMost && cases.size() <= kMost;
}

Lists maximal_below(const Search& search, const Lists* predecessors = nullptr) {
  if (search.nodes.columns() == 2) return search_by_sweep(search);
  if (!is_small(search.nodes, search.cases)) return search_by_tiles(search);
  return search_by_matrix(search, predecessors);
}

}  // namespace

Lists mirrored(Lists lists, Index nodes) {
  const Offset total = lists.total();
  std::reverse(lists.items.begin(), lists.items.end());
  std::reverse(lists.start.begin(), lists.start.end());
  for (Index& v : lists.items) v = nodes - 1 - v;
  for (Offset& start : lists.start) start = total - start;
  return lists;
}

Dag::Dag(Lists direct_predecessors) : predecessors(std::move(direct_predecessors)) {
  successors = gather_lists(size(), [&](auto emit) {
    for (Index v = 0; v < size(); ++v) {
      for (Index u : predecessors[v]) emit(u, v);
    }
  });
}

Dag cover_graph(const Poset& poset, Offset max_edges, Job& job) {
  if (!poset.is_chain) return Dag(maximal_below({poset.nodes, poset.nodes, max_edges, job}));
  return Dag(gather_lists(poset.size(), [&](auto emit) {
    for (Index v = 1; v < poset.size(); ++v) emit(v, v - 1);
  }));
}

Neighbors find_neighbors(const Poset& poset, const Dag* dag, const Points& cases, Offset max_edges,
                         Job& job) {
  require(cases.columns() == poset.nodes.columns() && cases.top() == poset.nodes.top(),
          "the cases are not ranked like the nodes");
  require(!dag || dag->size() == poset.size(), "the graph is of other nodes");
  if (poset.is_chain) return neighbors_on_chain(poset.nodes, cases, job);
  Neighbors found;
  found.nodes = poset.size();
  // Large searches use the threads themselves. Small ones take a side each, if that pays.
  constexpr Offset kWorthThreads = 1 << 12;
  const bool small = is_small(poset.nodes, cases);
  const bool side_by_side = small && Offset{poset.size()} * cases.columns() > kWorthThreads;
  if (!small || cases.columns() == 2) dag = nullptr;
  job.for_pieces(2, side_by_side ? 1 : 2, [&](Index begin, Index end) {
    if (begin == 0) {
      found.below =
          maximal_below({poset.nodes, cases, max_edges, job}, dag ? &dag->predecessors : nullptr);
    }
    if (end == 1) return;
    const Lists mirror = dag ? mirrored(dag->successors, poset.size()) : Lists();
    const Points mirrored_nodes = poset.nodes.mirrored(), mirrored_cases = cases.mirrored();
    const Search search{mirrored_nodes, mirrored_cases, max_edges, job};
    found.above = mirrored(maximal_below(search, dag ? &mirror : nullptr), poset.size());
  });
  return found;
}

Neighbors neighbors_at(Span<Index> nodes, Index node_count) {
  require_below(nodes, node_count, "a node is out of range");
  Neighbors found;
  found.nodes = node_count;
  found.below.items.assign(nodes.begin(), nodes.end());
  found.below.start.resize(nodes.size() + 1);
  std::iota(found.below.start.begin(), found.below.start.end(), Offset{0});
  found.above = found.below;
  return found;
}

}  // namespace idr
