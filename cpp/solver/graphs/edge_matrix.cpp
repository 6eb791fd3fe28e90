#include "solver/graphs/edge_matrix.hpp"

#include "order/tile.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace idr {

// Gives each row its place, and returns the number of lines.
Offset BitRows::lay_out() {
  Offset lines = 0;
  for (Row& row : rows_) {
    row.origin = lines - row.band.first;
    lines += row.band.size();
  }
  return lines;
}

// Rows are read at random, so with small pages most reads would also miss their address.
void BitRows::allocate(Offset lines) {
  lines_.reserve(lines);
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kPage = 1 << 21;
  const auto start = reinterpret_cast<std::uintptr_t>(lines_.data());
  const std::uintptr_t first = (start / kPage + 1) * kPage, end = start + lines * sizeof(Line);
  if (first + kPage <= end)
    madvise(reinterpret_cast<void*>(first), (end - first) / kPage * kPage, MADV_HUGEPAGE);
#endif
  lines_.resize(lines);
}

std::optional<EdgeMatrix> EdgeMatrix::of(const Subgraph& graph, Job& job, bool is_forced) {
  // With fewer edges to a line, lists were faster on three to ten columns. This also bounds the
  // matrix by 13 bytes an edge. One that fits a core's cache is faster even when nearly empty.
  constexpr Offset kEdgesPerLine = 5, kCachedLines = 8192;
  constexpr Offset kNodesPerPiece = 2048;
  EdgeMatrix matrix;
  matrix.edges_ = graph.edges();
  BitRows &below = matrix.predecessors, &above = matrix.successors;
  // Calls visit(rows, v, u) for each neighbour u of each node v, on both sides.
  const auto for_edges = [&](auto visit) {
    job.for_pieces(graph.size(), kNodesPerPiece, [&](Index begin, Index end) {
      for (Index v = begin; v < end; ++v) {
        graph.for_predecessors(v, [&](Index u) {
          require(u < v, "the graph is of other nodes");
          visit(below, v, u);
        });
        graph.for_successors(v, [&](Index u) { visit(above, v, u); });
      }
    });
  };
  below.rows_.resize(graph.size());
  above.rows_.resize(graph.size());
  for_edges([](BitRows& rows, Index v, Index u) { rows.rows_[v].band.include(u); });
  const Offset lines_below = below.lay_out(), lines_above = above.lay_out();
  const Offset lines = lines_below + lines_above;
  const bool is_sparse = lines * (lines <= kCachedLines ? 1 : kEdgesPerLine) > graph.edges();
  if (is_sparse && !is_forced) return std::nullopt;
  below.allocate(lines_below);
  above.allocate(lines_above);
  for_edges([](BitRows& rows, Index v, Index u) { rows.insert(v, u); });
  return matrix;
}

// Returns the number of edges.
Offset EdgeMatrix::fill_with_down_sets(BitRows& rows, const Points& nodes, Job& job) {
  Tile tile(nodes, job);
  const auto for_lines = [&](auto visit) {
    for (Index k = 0; k < tile_count(nodes.size()); ++k) {
      job.checkpoint();
      tile.move_to(k);
      for (Index v = 0; v < nodes.size(); ++v) {
        Line below = tile.down_set(nodes[v]);
        if (v / kTileSize == k) below.erase(v % kTileSize);
        if (!below.empty()) visit(rows.rows_[v], k, below);
      }
    }
  };
  rows.rows_.resize(nodes.size());
  for_lines([](BitRows::Row& row, Index k, const Line&) { row.band.include({k, k}); });
  rows.allocate(rows.lay_out());
  Offset edges = 0;
  for_lines([&](BitRows::Row& row, Index k, const Line& below) {
    rows.lines_[row.origin + k] = below;
    for (int w = 0; w < Line::kWords; ++w) edges += std::bitset<64>(below.word(w)).count();
  });
  return edges;
}

EdgeMatrix EdgeMatrix::of_all_pairs(const Points& nodes, Job& job) {
  std::vector<Index> backwards(nodes.size());
  std::iota(backwards.rbegin(), backwards.rend(), 0);
  EdgeMatrix matrix;
  matrix.edges_ = fill_with_down_sets(matrix.predecessors, nodes, job);
  fill_with_down_sets(matrix.successors, nodes.mirrored().take(backwards), job);
  return matrix;
}

}  // namespace idr
