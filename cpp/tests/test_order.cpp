#include <algorithm>

#include "order/antichains.hpp"
#include "order/search.hpp"
#include "support/simd.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

// The maximal nodes below a point, in decreasing order.
std::vector<Index> maximal_below(const Points& nodes, const Index* point, Index end) {
  std::vector<Index> found;
  for (Index v = end - 1; v >= 0; --v) {
    const auto is_over = [&](Index u) { return nodes.at_most(nodes[v], nodes[u]); };
    if (nodes.at_most(nodes[v], point) && std::none_of(found.begin(), found.end(), is_over)) {
      found.push_back(v);
    }
  }
  return found;
}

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
  const Neighbors found = find_neighbors(sample.poset, random.below(2) ? &sample.dag : nullptr,
                                         cases, INT32_MAX, sample.job);
  const std::vector<Index> counts = count_below(nodes, cases, sample.job);
  for (Index i = 0; i < cases.size(); ++i) {
    CHECK(equal(found.below[i], maximal_below(nodes, cases[i], nodes.size())));
    Index count = 0;
    for (Index v = 0; v < nodes.size(); ++v) count += nodes.at_most(nodes[v], cases[i]);
    CHECK(counts[i] == count);
  }
  // Only large inputs reach this search by themselves.
  CHECK(search_by_tiles({nodes, nodes, INT32_MAX, sample.job}).items ==
        sample.dag.predecessors.items);
  CHECK(search_by_tiles({nodes, cases, INT32_MAX, sample.job}).items == found.below.items);
}

TEST(an_antichain_and_a_chain_cover_prove_each_other) {
  Sample sample(random, 200, 1 + random.below(4));
  const Points& nodes = sample.poset.nodes;
  const bool in_plane = nodes.columns() <= 2 && random.below(2);
  const Width width =
      in_plane ? width_in_plane(sample.poset) : width_by_flow(sample.dag, sample.job);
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

}  // namespace
}  // namespace idr::test
