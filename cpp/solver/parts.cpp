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

std::vector<Index> part_of_nodes(const Dag& dag, Span<Index> sequence) {
  constexpr Index kLarge = 64;
  std::vector<Index> part = components(dag), size(dag.size()), number(dag.size(), kNone);
  for (Index first : part) ++size[first];
  Index count = 0, small = kNone;
  for (Index v : sequence) {
    Index& own = size[part[v]] >= kLarge ? number[part[v]] : small;
    if (own == kNone) own = count++;
    part[v] = own;
  }
  return part;
}

}  // namespace

std::vector<Part> parts_of(const Dag& dag, Span<Index> sequence, const Rows& rows) {
  const std::vector<Index> part_of = part_of_nodes(dag, sequence);
  std::vector<Part> parts(1 + *std::max_element(part_of.begin(), part_of.end()));
  for (Index v : sequence) parts[part_of[v]].nodes.push_back(v);
  const Lists by_threshold = group_by(rows.threshold, rows.thresholds);
  for (Index row : by_threshold.items) {
    Part& part = parts[part_of[rows.node[row]]];
    if (part.thresholds.empty() || part.thresholds.back() != rows.threshold[row]) {
      part.thresholds.push_back(rows.threshold[row]);
    }
    part.rows.push_back(row);
    part.threshold_of_row.push_back(count_of(part.thresholds) - 1);
  }
  for (const Part& part : parts) require(!part.rows.empty(), "a node has no row");
  return parts;
}

}  // namespace idr
