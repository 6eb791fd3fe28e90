// Maximal nodes below each case, for groups beside one or two columns.
//
// A column beside its reverse lets points compare only within a group g. Two more columns x and y
// then fit in the plane: rank by (g, x) along one axis and by (-g, y) along the other. The axes
// disagree on points of different groups, and within a group they are x and y. So the sweep does
// the work, in O(log nodes) per edge and not in time that grows with the square of the nodes.
#include <algorithm>

#include "order/search.hpp"

namespace idr {
namespace {

// The lexicographic ranks in some columns of the nodes, and then of any other cases.
std::vector<Index> along(const Search& search, const std::vector<Index>& columns) {
  const Points &nodes = search.nodes, &cases = search.cases;
  const Index size = nodes.size() + (search.among_nodes() ? 0 : cases.size());
  Points keys(size, count_of(columns), nodes.top());
  for (Index i = 0; i < size; ++i) {
    const Index* point = i < nodes.size() ? nodes[i] : cases[i - nodes.size()];
    for (Index c = 0; c < keys.columns(); ++c) keys[i][c] = point[columns[c]];
  }
  return Poset(keys, search.job).node_of_row;
}

// Points [begin, end) in the plane of two axes.
Points flattened(const std::vector<Index> (&axes)[2], Index begin, Index end) {
  Points points(end - begin, 2, count_of(axes[0]));
  for (Index i = begin; i < end; ++i) {
    for (Index c : {0, 1}) points[i - begin][c] = axes[c][i];
  }
  return points;
}

Lists search_in_plane(const Search& search, const std::vector<Index> (&axes)[2]) {
  const Index size = search.nodes.size();
  const Poset plane(flattened(axes, 0, size), search.job);
  const Points cases = flattened(axes, size, count_of(axes[0]));
  const Lists found = search_by_sweep(
      {plane.nodes, search.among_nodes() ? plane.nodes : cases, search.max_edges, search.job});

  // Within a group the plane numbers the nodes in their own sequence, so lists stay decreasing.
  std::vector<Index> node_at(size);
  for (Index v = 0; v < size; ++v) node_at[plane.node_of_row[v]] = v;
  Lists lists;
  lists.items.reserve(found.total());
  for (Index i = 0; i < found.size(); ++i) {
    for (Index place : found[search.among_nodes() ? plane.node_of_row[i] : i]) {
      lists.items.push_back(node_at[place]);
    }
    lists.close_list();
  }
  return lists;
}

}  // namespace

std::optional<Lists> search_by_groups(const Search& search) {
  std::vector<Index> rising, falling, others;
  for (Index c = 0; c < search.nodes.columns(); ++c) {
    const Index* example = search.nodes[0];
    if (search.nodes.is_group(c, example) && search.cases.is_group(c, example)) {
      rising.push_back(c);
      falling.push_back(++c);
    } else {
      others.push_back(c);
    }
  }
  if (others.size() > 2) return std::nullopt;
  if (!others.empty()) {
    rising.push_back(others.front());
    falling.push_back(others.back());
  }
  return search_in_plane(search, {along(search, rising), along(search, falling)});
}

}  // namespace idr
