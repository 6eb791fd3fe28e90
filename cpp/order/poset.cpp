#include "order/poset.hpp"

#include <algorithm>

namespace idr {
namespace {

// A stable counting sort of `order` by one column.
std::vector<Index> sort_by(const Points& points, Index column, const std::vector<Index>& order) {
  std::vector<Index> next(static_cast<std::size_t>(points.top()) + 2), sorted(order.size());
  std::vector<Index> ranks(order.size());
  for (Index i = 0; i < points.size(); ++i) ranks[i] = points[i][column];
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

Points Points::mirrored() const {
  Points mirror(size_, columns_, top_);
  for (Index i = 0; i < size_; ++i) {
    for (Index c = 0; c < columns_; ++c) mirror[size_ - 1 - i][c] = top_ - (*this)[i][c];
  }
  return mirror;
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

  nodes = Points(count, columns, rows.top());
  for (Index v = 0; v < count; ++v) {
    for (Index c = 0; c < columns; ++c) nodes[v][c] = rows[order[v]][c];
    if (v > 0 && !nodes.at_most(nodes[v - 1], nodes[v])) is_chain = false;
  }
}

}  // namespace idr
