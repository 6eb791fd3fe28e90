#include "order/poset.hpp"

#include <algorithm>
#include <utility>

#include "order/reach.hpp"

namespace idr {
namespace {

// A stable counting sort of `order` by one column.
std::vector<Index> sort_by(const Points& points, Index column, const std::vector<Index>& order) {
  std::vector<Index> next(static_cast<std::size_t>(points.top()) + 2), sorted(order.size());
  const std::vector<Index> ranks = points.column(column);
  for (Index rank : ranks) ++next[rank + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Index i : order) sorted[next[ranks[i]]++] = i;
  return sorted;
}

}  // namespace

Points Points::from_columns(Span<Index> ranks, Index columns, Index top) {
  require(columns > 0 && top >= 0 && top < INT32_MAX - 1, "ranks need a column and a valid top");
  require(ranks.size() / columns < INT32_MAX / 2, "too many rows");
  require_below(ranks, Offset{top} + 1, "a rank is out of range");
  Points points(static_cast<Index>(ranks.size() / columns), columns, top);
  for (Index i = 0; i < points.size(); ++i) {
    for (Index c = 0; c < columns; ++c) points[i][c] = ranks[Offset{c} * points.size() + i];
  }
  return points;
}

void Points::order_by(GraphColumn graph) {
  require(graph.graph && graph.column >= 0 && graph.column < columns_, "a graph has no column");
  require(graph.graph->size() <= top_ + 1, "a graph has too many ranks");
  const Ascent ascent(*graph.graph, graph.is_reversed, top_);
  for (Index rank : column(graph.column)) require(ascent.holds(rank), "a rank is not in its graph");
  graphs_.push_back(std::move(graph));
}

bool Points::is_group(Index column, const Index* example) const {
  if (column + 1 >= columns_) return false;
  const auto sum = [&](const Index* point) { return Offset{point[column]} + point[column + 1]; };
  for (Index i = 0; i < size_; ++i) {
    if (sum((*this)[i]) != sum(example)) return false;
  }
  return true;
}

Points Points::mirrored() const {
  Points mirror(size_, columns_, top_);
  for (Index i = 0; i < size_; ++i) {
    for (Index c = 0; c < columns_; ++c) mirror[size_ - 1 - i][c] = top_ - (*this)[i][c];
  }
  mirror.graphs_ = graphs_;
  for (GraphColumn& graph : mirror.graphs_) graph.is_reversed = !graph.is_reversed;
  return mirror;
}

Points Points::take(Span<Index> numbers) const {
  Points taken(count_of(numbers), columns_, top_);
  for (Index i = 0; i < taken.size_; ++i) {
    for (Index c = 0; c < columns_; ++c) taken[i][c] = (*this)[numbers[i]][c];
  }
  taken.graphs_ = graphs_;
  return taken;
}

std::vector<Index> Points::column(Index column) const {
  std::vector<Index> ranks(size_);
  for (Index i = 0; i < size_; ++i) ranks[i] = (*this)[i][column];
  return ranks;
}

std::vector<Index> Points::sorted_by(Index column) const {
  std::vector<Index> order(size_);
  std::iota(order.begin(), order.end(), 0);
  return sort_by(*this, column, order);
}

Poset::Poset(const Points& rows, Job& job) : nodes(0, 1, 0), node_of_row(rows.size()) {
  const Index columns = rows.columns();
  std::vector<Index> order = rows.sorted_by(columns - 1);
  for (Index c = columns - 2; c >= 0; --c) {
    job.checkpoint();
    order = sort_by(rows, c, order);
  }

  Index count = 0;  // order[0 .. count) becomes a row of each node.
  for (Index i = 0; i < rows.size(); ++i) {
    const Index row = order[i];
    if (count == 0 || !rows.at_most(rows[row], rows[order[count - 1]])) order[count++] = row;
    node_of_row[row] = count - 1;
  }

  nodes = rows.take({order.data(), count});
  for (Index v = 1; v < count && is_chain; ++v) is_chain = nodes.at_most(nodes[v - 1], nodes[v]);
  for (const auto& [column, graph, is_reversed] : nodes.graphs()) {
    is_chain = is_chain && lie_on_a_path({*graph, is_reversed, nodes.top()}, nodes.column(column));
  }
}

}  // namespace idr
