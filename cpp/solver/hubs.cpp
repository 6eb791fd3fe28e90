#include "solver/hubs.hpp"

#include "order/reach.hpp"
#include "solver/graphs/edge_matrix.hpp"
#include "solver/graphs/solve_graph.hpp"

namespace idr {
namespace {

// The nodes, chain after chain. Each chain goes on to the first free node above its last.
std::vector<Index> along_greedy_chains(const EdgeMatrix& matrix) {
  NodeSet free(matrix.size());
  for (Index v = 0; v < matrix.size(); ++v) free.insert(v);
  std::vector<Index> nodes;
  for (Index first = 0; first < matrix.size(); ++first) {
    for (Index v = first; v != kNone && free.has(v);) {
      free.erase(v);
      nodes.push_back(v);
      v = matrix.successors.find(v, free, matrix.successors.band(v), [](Index) { return true; });
    }
  }
  return nodes;
}

}  // namespace

bool has_large_hubs(const Poset& poset, Offset max_edges) {
  constexpr double kBitsPerEdge = 64, kFewEdges = 1 << 16;
  const Points& nodes = poset.nodes;
  if (nodes.columns() != 1 || poset.is_componentwise()) return false;
  const GraphColumn& column = nodes.graphs()[0];
  const Ascent ascent(*column.graph, column.is_reversed, nodes.top());
  std::vector<std::uint8_t> has_rows(nodes.top() + 1);
  for (Index v = 0; v < nodes.size(); ++v) has_rows[nodes[v][0]] = true;

  // What a hub passes on is what reaches it directly, or through the largest hub below it. A
  // deep graph may pass on much that is redundant, so that is not passed on again.
  std::vector<double> direct(has_rows.size()), passed(has_rows.size());
  double edges = 0;
  for (Index rank = 0; rank <= nodes.top(); ++rank) {
    if (!ascent.holds(rank)) continue;
    const double below = direct[rank] + passed[rank];
    ascent.visit_above(rank, [&](Index end) {
      if (has_rows[rank]) {
        ++direct[end];
      } else if (has_rows[end]) {
        edges += below;
      } else {
        passed[end] = std::max(passed[end], direct[rank]);
      }
    });
  }
  const double bits = static_cast<double>(nodes.size()) * nodes.size();
  return edges > kFewEdges &&
         bits <= kBitsPerEdge * std::min(edges, static_cast<double>(max_edges));
}

Jumps solve_on_all_pairs(const Poset& poset, const Rows& rows, Method method, Offset max_jumps,
                         Job& job) {
  require(rows.nodes == poset.size(), "the rows are of another graph");
  const EdgeMatrix matrix = EdgeMatrix::of_all_pairs(poset.nodes, job);
  std::vector<Index> node_at = along_greedy_chains(matrix), place_of(rows.nodes);
  for (Index place = 0; place < rows.nodes; ++place) place_of[node_at[place]] = place;
  Tally tally(job, max_jumps, rows.thresholds, rows.thresholds);
  Runs runs = with_problem(rows, [&](const auto& problem) {
    return runs_on_graph(matrix, problem, place_of, method, tally, job);
  });
  return Jumps(rows.nodes, rows.thresholds, std::move(runs), std::move(node_at), job);
}

}  // namespace idr
