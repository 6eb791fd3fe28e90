#include "order/hierarchy.hpp"

#include <algorithm>
#include <utility>

namespace idr {
namespace {

// For each vertex, where its edges lead; with `downwards`, where they come from. Loops are dropped.
Lists adjacency(Index vertices, Span<Index> edges, bool downwards) {
  return gather_lists(vertices, [&](auto emit) {
    for (Offset k = 0; k < edges.size(); k += 2) {
      if (edges[k] != edges[k + 1]) emit(edges[k + downwards], edges[k + !downwards]);
    }
  });
}

// The edges turned round. Each new list is in increasing order.
Lists transposed(const Lists& lists) {
  return gather_lists(lists.size(), [&](auto emit) {
    for (Index v = 0; v < lists.size(); ++v) {
      for (Index u : lists[v]) emit(u, v);
    }
  });
}

std::vector<Index> renamed(Span<Index> vertices, Span<Index> names) {
  std::vector<Index> result(vertices.size());
  for (Offset k = 0; k < vertices.size(); ++k) result[k] = names[vertices[k]];
  return result;
}

// Depth-first searches that share their marks.
class DepthFirst {
 public:
  DepthFirst(Lists steps, Job& job) : steps_(std::move(steps)), seen_(steps_.size()), pacer_(job) {}

  // Calls finish(v) for each new vertex that `start` reaches, after those that v reaches.
  template <class Finish>
  void from(Index start, Finish finish) {
    enter(start);
    while (!path_.empty()) {
      pacer_.spend(1);
      auto& [v, next] = path_.back();
      if (next < steps_.start[v + 1]) {
        enter(steps_.items[next++]);
      } else {
        finish(v);
        path_.pop_back();
      }
    }
  }

  std::vector<Index> finishing_order() {
    std::vector<Index> order;
    for (Index start = 0; start < steps_.size(); ++start) {
      from(start, [&](Index v) { order.push_back(v); });
    }
    return order;
  }

 private:
  void enter(Index v) {
    if (seen_[v]) return;
    seen_[v] = true;
    path_.emplace_back(v, steps_.start[v]);
  }

  Lists steps_;
  std::vector<bool> seen_;
  std::vector<std::pair<Index, Offset>> path_;  // Each vertex with its next step.
  Pacer pacer_;
};

// Each label's strong component, by Kosaraju's method. They are numbered by their first labels.
std::vector<Index> strong_components(Index labels, Span<Index> edges, Job& job) {
  const std::vector<Index> order =
      DepthFirst(adjacency(labels, edges, false), job).finishing_order();
  DepthFirst backwards(adjacency(labels, edges, true), job);
  std::vector<Index> leader(labels), number(labels, kNone);
  for (auto start = order.rbegin(); start != order.rend(); ++start) {
    backwards.from(*start, [&](Index v) { leader[v] = *start; });
  }
  Index count = 0;
  for (Index v : leader) {
    if (number[v] == kNone) number[v] = count++;
  }
  return renamed(leader, number);
}

}  // namespace

Hierarchy::Hierarchy(Index labels, Span<Index> edges, Job& job) {
  require(labels > 0 && labels < INT32_MAX / 2 && edges.size() % 2 == 0, "the graph is malformed");
  require_below(edges, labels, "an edge is out of range");
  const std::vector<Index> component = strong_components(labels, edges, job);
  const Index count = 1 + *std::max_element(component.begin(), component.end());

  const Lists upwards = adjacency(count, renamed(edges, component), false);
  std::vector<Index> rank(count);
  Index finished = 0;
  for (Index v : DepthFirst(transposed(upwards), job).finishing_order()) rank[v] = finished++;

  rank_of_label = renamed(component, rank);
  above = adjacency(count, renamed(edges, rank_of_label), false);
  below = transposed(above);
}

}  // namespace idr
