#include "solver/parts.hpp"

#include <algorithm>

namespace idr {
namespace {

// The first node of each node's component.
std::vector<Index> components(const Dag& dag) {
  std::vector<Index> first(dag.size());
  const auto find = [&](Index v) {
    while (first[v] != v) v = first[v] = first[first[v]];
    return v;
  };
  for (Index v = 0; v < dag.size(); ++v) {
    Index own = first[v] = v;
    for (Index u : dag.predecessors[v]) {
      const Index other = find(u);
      first[std::max(own, other)] = std::min(own, other);
      own = std::min(own, other);
    }
  }
  for (Index& v : first) v = first[v];
  return first;
}

// Parts are numbered by their first nodes.
std::vector<Index> part_of_nodes(const Dag& dag) {
  constexpr Index kLarge = 64;
  std::vector<Index> part = components(dag), size(dag.size());
  for (Index first : part) ++size[first];
  Index count = 0, small = kNone;
  for (Index v = 0; v < dag.size(); ++v) {
    if (part[v] < v) {
      part[v] = part[part[v]];
    } else if (size[v] >= kLarge) {
      part[v] = count++;
    } else {
      if (small == kNone) small = count++;
      part[v] = small;
    }
  }
  return part;
}

}  // namespace

Parts::Parts(const Dag& dag, const Rows& rows) : dag_(dag), number_(dag.size()) {
  const std::vector<Index> part_of = part_of_nodes(dag);
  parts_.resize(1 + *std::max_element(part_of.begin(), part_of.end()));
  for (Index v = 0; v < dag.size(); ++v) {
    std::vector<Index>& nodes = parts_[part_of[v]].nodes;
    number_[v] = count_of(nodes);
    nodes.push_back(v);
  }
  const Lists by_threshold = group_by(rows.threshold, rows.thresholds);
  for (Index row : by_threshold.items) {
    Part& part = parts_[part_of[rows.node[row]]];
    if (part.thresholds.empty() || part.thresholds.back() != rows.threshold[row]) {
      part.thresholds.push_back(rows.threshold[row]);
    }
    part.rows.push_back(row);
    part.node_of_row.push_back(number_[rows.node[row]]);
    part.threshold_of_row.push_back(count_of(part.thresholds) - 1);
  }
  for (const Part& part : parts_) require(!part.rows.empty(), "a node has no row");
}

Dag Parts::graph_of(const Part& part) const {
  Lists predecessors;
  for (Index v : part.nodes) {
    for (Index u : dag_.predecessors[v]) predecessors.items.push_back(number_[u]);
    predecessors.close_list();
  }
  return Dag(std::move(predecessors));
}

}  // namespace idr
