#include "order/antichains.hpp"

#include <bitset>
#include <functional>

#include "order/tile.hpp"
#include "support/max_flow.hpp"
#include "support/simd.hpp"

namespace idr {

Width width_in_plane(const Poset& poset) {
  require(poset.is_chain || poset.nodes.columns() == 2, "the order has more than two columns");
  if (poset.is_chain) return {{0}, std::vector<Index>(poset.size())};
  Width width;
  std::vector<Index> heights, last;  // Of each chain's last node. The heights decrease.
  std::vector<Index> witness;        // An earlier, higher node on the chain before.
  for (Index v = 0; v < poset.size(); ++v) {
    const Index height = poset.nodes[v][1];
    const auto fit = std::lower_bound(heights.begin(), heights.end(), height, std::greater<>());
    const Index chain = static_cast<Index>(fit - heights.begin());
    if (chain == count_of(last)) heights.emplace_back(), last.emplace_back();
    heights[chain] = height;
    last[chain] = v;
    witness.push_back(chain > 0 ? last[chain - 1] : kNone);
    width.chain_of_node.push_back(chain);
  }
  for (Index v = last.back(); v != kNone; v = witness[v]) width.antichain.push_back(v);
  std::reverse(width.antichain.begin(), width.antichain.end());
  return width;
}

// Each node has an exit, which may send one unit, and an entry, which may absorb one. A unit from
// u's exit to v's entry puts v right after u on a chain. Units pass through nodes freely.
Width width_by_flow(const Dag& dag, Job& job) {
  const Index n = dag.size(), source = 2 * n, sink = 2 * n + 1;
  const auto entry = [](Index v) { return 2 * v; };
  const auto exit = [](Index v) { return 2 * v + 1; };
  MaxFlow<Index> network;
  network.reset(sink + 1);
  std::vector<Index> first_arc(n);
  for (Index v = 0; v < n; ++v) {
    first_arc[v] = network.add_arc(entry(v), sink, 1);
    for (Index u : dag.successors[v]) network.add_arc(exit(v), entry(u), n);
    network.add_arc(entry(v), exit(v), n);
    network.add_arc(source, exit(v), 1);
  }
  Pacer pacer(job);
  network.solve(source, sink, pacer);

  Width width;
  std::vector<std::vector<Index>> passing(n);  // The chains whose units have reached each node.
  Index chains = 0;
  for (Index v = 0; v < n; ++v) {
    if (network.reaches_sink(entry(v)) && !network.reaches_sink(exit(v))) {
      width.antichain.push_back(v);
    }
    std::vector<Index> here = std::move(passing[v]);
    Index arc = first_arc[v];
    if (network.flow(arc) == 0) here.push_back(chains++);
    width.chain_of_node.push_back(here.back());
    if (network.flow(arc + count_of(dag.successors[v]) + 2) == 0) here.pop_back();
    for (Index u : dag.successors[v]) {
      const Index units = network.flow(++arc);
      passing[u].insert(passing[u].end(), here.end() - units, here.end());
      here.resize(here.size() - units);
    }
  }
  return width;
}

std::vector<Index> layers(const Dag& dag) {
  std::vector<Index> layer(dag.size());
  for (Index v = 0; v < dag.size(); ++v) {
    for (Index u : dag.predecessors[v]) layer[v] = std::max(layer[v], layer[u] + 1);
  }
  return layer;
}

std::vector<Index> count_below(const Points& points, const Points& cases, Job& job) {
  require(cases.columns() == points.columns() && cases.top() == points.top(),
          "the cases are not ranked like the points");
  std::vector<Index> counts(cases.size());
  Tile tile(points, cases.size(), job);
  for (Index t = 0; t < tile.count(); ++t) {
    tile.move_to(t);
    job.for_pieces(cases.size(), 1 + (1 << 16) / points.columns(), [&](Index begin, Index end) {
      with_simd([&]() IDR_KERNEL {
        for (Index i = begin; i < end; ++i) {
          for (Word word : tile.down_set(cases[i]).words) {
            counts[i] += static_cast<Index>(std::bitset<64>(word).count());
          }
        }
      });
    });
  }
  return counts;
}

}  // namespace idr
