#include <algorithm>

#include "order/antichains.hpp"
#include "order/chain_flow.hpp"
#include "order/fronts.hpp"
#include "order/reach.hpp"
#include "order/scale.hpp"
#include "order/search.hpp"
#include "support/simd.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

// The maximal nodes below a point, in decreasing order.
template <class AtMost>
std::vector<Index> maximal_below(const Points& nodes, const Index* point, Index end,
                                 AtMost at_most) {
  std::vector<Index> found;
  for (Index v = end - 1; v >= 0; --v) {
    const auto is_over = [&](Index u) { return at_most(nodes[v], nodes[u]); };
    if (at_most(nodes[v], point) && std::none_of(found.begin(), found.end(), is_over)) {
      found.push_back(v);
    }
  }
  return found;
}

std::vector<Index> maximal_below(const Points& nodes, const Index* point, Index end) {
  return maximal_below(nodes, point, end,
                       [&](const Index* a, const Index* b) { return nodes.at_most(a, b); });
}

// A graph with a few cycles, and what each of its labels reaches.
struct RandomGraph {
  RandomGraph(Random& random, Index size) : reaches(size, std::vector<bool>(size)) {
    std::vector<std::vector<Index>> above(size);
    for (Index k = random.below(3 * size); k > 0; --k) {
      Index u = random.below(size), v = random.below(size);
      if (u < v && k > 2) std::swap(u, v);
      edges.insert(edges.end(), {u, v});
      above[u].push_back(v);
    }
    for (Index start = 0; start < size; ++start) {
      for (std::vector<Index> stack{start}; !stack.empty();) {
        const Index v = stack.back();
        stack.pop_back();
        if (!reaches[start][v]) stack.insert(stack.end(), above[v].begin(), above[v].end());
        reaches[start][v] = true;
      }
    }
  }

  std::vector<Index> edges;
  std::vector<std::vector<bool>> reaches;
};

bool equal(Span<Index> a, const std::vector<Index>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end());
}

TEST(edges_and_neighbours_equal_a_scan) {
  limit_simd(static_cast<Simd>(random.below(2)));
  Sample sample(random, random.below(6) ? 60 : 1200, 1 + random.below(4));
  const Points& nodes = sample.poset.nodes;
  for (Index v = 0; v < nodes.size(); ++v) {
    CHECK(equal(sample.dag.predecessors[v], maximal_below(nodes, nodes[v], v)));
  }
  const Points cases = random_points(random, random.below(30), nodes.columns(), nodes.top());
  const Neighbors found = find_neighbors(sample.poset, cases, INT32_MAX, sample.job);
  const std::vector<Index> counts = count_below(nodes, cases, sample.job);
  for (Index i = 0; i < cases.size(); ++i) {
    CHECK(equal(found.below[i], maximal_below(nodes, cases[i], nodes.size())));
    Index count = 0;
    for (Index v = 0; v < nodes.size(); ++v) count += nodes.at_most(nodes[v], cases[i]);
    CHECK(counts[i] == count);
  }
}

// Enough nodes to go by height, with few columns or many, and with or without groups.
TEST(tiles_and_the_scan_equal_the_definition_on_many_nodes) {
  limit_simd(static_cast<Simd>(random.below(2)));
  Job job(1 + random.below(3));
  const Index columns = 3 + random.below(random.below(3) ? 3 : 14), top = 3000;
  const bool has_groups = random.below(3) == 0;
  const auto draw = [&](Index count) {
    Points points = random_points(random, count, columns, top);
    for (Index i = 0; i < count; ++i) {
      const Index common = random.below(top - top / 10);
      for (Index c = 0; c < columns; ++c) points[i][c] = points[i][c] / 10 + common;
      if (has_groups) points[i][2] = top - (points[i][1] %= 3);
    }
    return points;
  };
  const Poset poset(draw(3600 + random.below(600)), job);
  const Points &nodes = poset.nodes, cases = draw(4);
  const Lazy<Descent> lazy;
  const Descent& descent = lazy.get(nodes);
  const Lists found = search_by_tiles({nodes, cases, INT32_MAX, job}, descent);
  const Lists edges = search_by_tiles({nodes, nodes, INT32_MAX, job}, descent);
  for (Index i = 0; i < cases.size(); ++i) {
    const std::vector<Index> expected = maximal_below(nodes, cases[i], nodes.size());
    CHECK(equal(found[i], expected));
    const Points one = cases.take({&i, 1});
    const std::optional<Lists> scanned = search_by_scan({nodes, one, INT32_MAX, job}, lazy);
    CHECK(scanned ? scanned->items == expected : count_of(expected) > 100);
    const Index v = random.below(nodes.size());
    CHECK(equal(edges[v], maximal_below(nodes, nodes[v], v)));
  }
}

TEST(a_column_ordered_by_a_graph_equals_a_scan) {
  limit_simd(static_cast<Simd>(random.below(2)));
  Job job(2);
  const Index size = 1 + random.below(random.below(6) ? 30 : 900), top = size + random.below(9);
  const RandomGraph given(random, size);
  const auto graph = std::make_shared<const Hierarchy>(size, given.edges, job);
  const bool is_reversed = random.below(2);
  const auto turned = [&](Index rank) { return is_reversed ? top - rank : rank; };
  std::vector<Index> label_at(graph->size());
  for (Index label = 0; label < size; ++label) label_at[graph->rank_of_label[label]] = label;

  const auto draw = [&](Index count) {
    Points points(count, 2, top);
    for (Index i = 0; i < count; ++i) {
      points[i][0] = random.below(2);
      points[i][1] = turned(random.below(graph->size()));
    }
    return points;
  };
  const auto at_most = [&](const Index* a, const Index* b) -> bool {
    const Index u = label_at[turned(a[1])], v = label_at[turned(b[1])];
    return a[0] <= b[0] && (is_reversed ? given.reaches[v][u] : given.reaches[u][v]);
  };
  Points rows = draw(1 + random.below(2 * size));
  rows.order_by({1, graph, is_reversed});
  const Poset poset(rows, job);
  const Points &nodes = poset.nodes, cases = draw(random.below(30));
  const Dag dag = cover_graph(poset, INT32_MAX, job);
  bool is_chain = true;
  for (Index v = 0; v < nodes.size(); ++v) {
    CHECK(equal(dag.predecessors[v], maximal_below(nodes, nodes[v], v, at_most)));
    is_chain &= v == 0 || at_most(nodes[v - 1], nodes[v]);
  }
  CHECK(poset.is_chain == is_chain);
  const Neighbors found = find_neighbors(poset, cases, INT32_MAX, job);
  for (Index i = 0; i < cases.size(); ++i) {
    CHECK(equal(found.below[i], maximal_below(nodes, cases[i], nodes.size(), at_most)));
    for (Index v : found.above[i]) CHECK(at_most(cases[i], nodes[v]));
  }

  std::vector<Index> lower = graph->rank_of_label, upper;
  for (Index label = 0; label < size; ++label) upper.push_back(lower[label * 7 % size]);
  const auto flags = reaches(*graph, lower, upper, job);
  for (Index label = 0; label < size; ++label) {
    CHECK((flags[label] != 0) == given.reaches[label][label * 7 % size]);
  }
}

TEST(the_search_in_groups_equals_that_by_tiles) {
  Job job(2);
  const Index columns = 2 + random.below(3), group = random.below(columns - 1), top = 40;
  const auto draw = [&](Index count) {
    Points points = random_points(random, count, columns, top);
    for (Index i = 0; i < count; ++i) points[i][group + 1] = top - (points[i][group] %= 4);
    return points;
  };
  const Poset poset(draw(1 + random.below(200)), job);
  const Points cases = draw(random.below(30));
  for (const Points* points : {&poset.nodes, &cases}) {
    const Search search{poset.nodes, *points, INT32_MAX, job};
    const Lists found = search_by_groups(search).value();
    const Lists expected = search_by_tiles(search, Descent(poset.nodes));
    CHECK(found.start == expected.start && found.items == expected.items);
  }
}

TEST(ranks_count_the_values_below_and_those_at_or_below) {
  Job job;
  std::vector<double> distinct{0}, values(random.below(50));
  for (Index k = random.below(40); k > 0; --k)
    distinct.push_back(distinct.back() + 1 + random.below(2));
  for (double& value : values) value = random.below(70) - 3;
  const std::vector<Index> ranks = ranks_among<double>(distinct, values, job);
  for (Index i = 0; i < count_of(values); ++i) {
    Index expected = 0;
    for (double known : distinct) expected += (known < values[i]) + (known <= values[i]);
    CHECK(ranks[i] == expected);
  }
}

TEST(an_antichain_and_a_chain_cover_prove_each_other) {
  Sample sample(random, 200, 1 + random.below(4));
  const Points& nodes = sample.poset.nodes;
  const bool in_plane = sample.poset.is_planar() && random.below(2);
  const Width width =
      in_plane ? width_in_plane(sample.poset) : width_by_matching(sample.dag, sample.job);
  for (Index u : width.antichain) {
    for (Index v : width.antichain) CHECK(u == v || !nodes.at_most(nodes[u], nodes[v]));
  }
  std::vector<Index> last(width.antichain.size(), kNone);
  for (Index v = 0; v < nodes.size(); ++v) {
    Index& before = last.at(width.chain_of_node[v]);
    CHECK(before == kNone || nodes.at_most(nodes[before], nodes[v]));
    before = v;
  }
}

TEST(a_flow_leaves_as_few_chains_as_the_width) {
  Sample sample(random, 400, 2 + random.below(3));
  const Points& nodes = sample.poset.nodes;
  const std::vector<Index> before = chains_by_flow(sample.dag.predecessors, sample.job);
  std::vector<Index> followers(nodes.size());
  for (Index v = 0; v < nodes.size(); ++v) {
    const Index u = before[v];
    CHECK(u == kNone || (u < v && nodes.at_most(nodes[u], nodes[v]) && ++followers[u] == 1));
  }
  CHECK(std::count(before.begin(), before.end(), kNone) ==
        count_of(width_by_matching(sample.dag, sample.job).antichain));
}

TEST(fronts_from_ranks_are_those_of_the_edges) {
  Sample sample(random, random.below(6) ? 100 : 1500, 1 + random.below(7));
  const std::vector<Index> layer = layers(sample.dag);
  const std::vector<std::uint8_t> flags = flag_minimal(sample.poset.nodes, sample.job);
  for (Index v = 0; v < sample.dag.size(); ++v) CHECK((flags[v] != 0) == (layer[v] == 0));
  if (sample.poset.nodes.columns() <= 3) CHECK(layers_in_space(sample.poset, sample.job) == layer);
}

TEST(walks_find_what_tiles_do) {
  Job job;
  const Index size = 1 + random.below(40), top = size + random.below(9);
  const auto graph = std::make_shared<const Hierarchy>(size, RandomGraph(random, size).edges, job);
  const bool is_reversed = random.below(2);
  const auto draw = [&](Index count) {
    Points points(count, 1, top);
    for (Index i = 0; i < count; ++i) {
      const Index rank = random.below(graph->size());
      points[i][0] = is_reversed ? top - rank : rank;
    }
    return points;
  };
  Points rows = draw(size);
  rows.order_by({0, graph, is_reversed});
  const Poset poset(rows, job);
  const Points cases = draw(3);
  for (const Points* points : {&poset.nodes, &cases}) {
    const Search search{poset.nodes, *points, INT32_MAX, job};
    const std::optional<Lists> found = search_by_walks(search);
    const Lists expected = search_by_tiles(search, Descent(poset.nodes));
    CHECK(found ? found->start == expected.start && found->items == expected.items : size > 4);
  }
}

}  // namespace
}  // namespace idr::test
