#include "order/covers.hpp"

#include <algorithm>
#include <utility>

#include "order/search.hpp"

namespace idr {

// The minimal nodes above a case are the maximal ones below it in the mirror.
struct Sides {
  explicit Sides(const Points& nodes) : mirror(nodes.mirrored()) {}

  Points mirror;
  Lazy<Descent> of_nodes, of_mirror;
};

namespace {

// Counts the nodes of a chain whose rank in one column is below a bound.
class ChainColumn {
 public:
  // A table of all answers pays for itself only if there are many `lookups`.
  ChainColumn(const Points& nodes, Index column, Offset lookups) : nodes_(nodes), column_(column) {
    if (lookups * kSearchCost < nodes.top()) return;
    table_.resize(static_cast<std::size_t>(nodes.top()) + 2);
    for (Index v = 0; v < nodes.size(); ++v) ++table_[nodes[v][column] + 1];
    std::partial_sum(table_.begin(), table_.end(), table_.begin());
  }

  Index count_below(Index bound) const {
    if (!table_.empty()) return table_[bound];
    Index low = 0, high = nodes_.size();
    while (low < high) {
      const Index middle = low + (high - low) / 2;
      if (nodes_[middle][column_] < bound) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

 private:
  static constexpr Offset kSearchCost = 64;  // In table entries filled.

  const Points& nodes_;
  Index column_;
  std::vector<Index> table_;
};

Neighbors neighbors_on_chain(const Points& nodes, const Points& cases, Job& job) {
  std::vector<Index> below(cases.size(), nodes.size()), above(cases.size(), 0);
  for (Index c = 0; c < nodes.columns(); ++c) {
    job.checkpoint();
    const ChainColumn column(nodes, c, cases.size());
    for (Index i = 0; i < cases.size(); ++i) {
      below[i] = std::min(below[i], column.count_below(cases[i][c] + 1) - 1);
      above[i] = std::max(above[i], column.count_below(cases[i][c]));
    }
  }
  return {nodes.size(), singletons(std::move(below), nodes.size()),
          singletons(std::move(above), nodes.size())};
}

Lists maximal_below(const Search& search, const Lazy<Descent>& descent) {
  constexpr Index kWorthFlattening = 4096;  // Fewer nodes in groups are searched sooner by tiles.
  const Points& nodes = search.nodes;
  std::optional<Lists> found;
  if (nodes.graphs().empty()) {
    if (!search.among_nodes()) found = search_by_scan(search, descent);
    if (!found && nodes.in_plane()) found = search_by_sweep(search);
    if (!found && nodes.size() > kWorthFlattening) found = search_by_groups(search);
  } else if (nodes.columns() == 1) {
    found = search_by_walks(search);
  }
  return found ? std::move(*found) : search_by_tiles(search, descent.get(nodes));
}

Neighbors search_both_sides(const Poset& poset, const Points& cases, Offset max_edges, Job& job) {
  Neighbors found;
  found.nodes = poset.size();
  const Sides& sides = poset.sides.get(poset.nodes);
  // Each side takes a thread if that pays. Past two threads, large searches share out their own.
  constexpr double kWorthThreads = 1 << 19, kWorthMoreThreads = 1 << 30;  // Ranks compared.
  const double work = static_cast<double>(poset.size()) * cases.columns() * cases.size();
  const bool side_by_side =
      work > kWorthThreads && (job.threads() == 2 || work < kWorthMoreThreads);
  job.for_pieces(2, side_by_side ? 1 : 2, [&](Index begin, Index end) {
    if (begin == 0)
      found.below = maximal_below({poset.nodes, cases, max_edges, job}, sides.of_nodes);
    if (end == 1) return;
    const Points mirrored_cases = cases.mirrored();
    const Search search{sides.mirror, mirrored_cases, max_edges, job};
    found.above = mirrored(maximal_below(search, sides.of_mirror), poset.size());
  });
  return found;
}

// The node with these very ranks, or kNone.
Index node_equal_to(const Points& nodes, const Index* point) {
  const Index columns = nodes.columns();
  Index low = 0, high = nodes.size();
  while (low < high) {
    const Index middle = low + (high - low) / 2;
    const auto [own, other] = std::mismatch(point, point + columns, nodes[middle]);
    if (own == point + columns) return middle;
    if (*own < *other) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return kNone;
}

Neighbors look_up_or_search(const Poset& poset, const Points& cases, Offset max_edges, Job& job) {
  std::vector<Index> node_of_case(cases.size()), others;
  Pacer pacer(job);
  for (Index i = 0; i < cases.size(); ++i) {
    node_of_case[i] = node_equal_to(poset.nodes, cases[i]);
    if (node_of_case[i] == kNone) others.push_back(i);
    pacer.spend(cases.columns());
  }
  Neighbors found = search_both_sides(poset, cases.take(others), max_edges, job);
  for (Lists* side : {&found.below, &found.above}) {
    Lists all;
    Index next = 0;
    for (const Index& node : node_of_case) {
      const Span<Index> own = node == kNone ? (*side)[next++] : Span<Index>(&node, 1);
      all.items.insert(all.items.end(), own.begin(), own.end());
      all.close_list();
    }
    if (all.total() > max_edges) throw LimitExceeded("max_edges");
    *side = std::move(all);
  }
  return found;
}

}  // namespace

Lists singletons(std::vector<Index> entries, Index nodes) {
  Lists lists;
  lists.start.resize(entries.size() + 1);
  Offset total = 0;
  for (Index i = 0; i < count_of(entries); ++i) {
    const Index v = entries[total] = entries[i];
    lists.start[i + 1] = total += v >= 0 && v < nodes;
  }
  entries.resize(total);
  lists.items = std::move(entries);
  return lists;
}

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
  if (!poset.is_chain) {
    Lists predecessors = maximal_below({poset.nodes, poset.nodes, max_edges, job}, {});
    return Dag(std::move(predecessors));
  }
  return Dag(gather_lists(poset.size(), [&](auto emit) {
    for (Index v = 1; v < poset.size(); ++v) emit(v, v - 1);
  }));
}

Neighbors find_neighbors(const Poset& poset, const Points& cases, Offset max_edges, Job& job) {
  require(cases.columns() == poset.nodes.columns() && cases.top() == poset.nodes.top(),
          "the cases are not ranked like the nodes");
  if (poset.is_chain && poset.is_componentwise()) {
    return neighbors_on_chain(poset.nodes, cases, job);
  }
  // Where training rows repeat, many cases are nodes, and need no search.
  const bool has_ties = poset.size() < count_of(poset.node_of_row) / 10 * 9;
  return has_ties ? look_up_or_search(poset, cases, max_edges, job)
                  : search_both_sides(poset, cases, max_edges, job);
}

Neighbors neighbors_at(Span<Index> nodes, Index node_count) {
  require_below(nodes, node_count, "a node is out of range");
  const Lists lists = singletons({nodes.begin(), nodes.end()}, node_count);
  return {node_count, lists, lists};
}

}  // namespace idr
