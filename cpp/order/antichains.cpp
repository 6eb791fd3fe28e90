#include "order/antichains.hpp"

#include <bitset>
#include <functional>

#include "order/tile.hpp"
#include "support/simd.hpp"

namespace idr {

Width width_in_plane(const Poset& poset) {
  require(poset.is_planar(), "the order is not that of two columns");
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
  Tile tile(points, job);
  for (Index t = 0; t < tile_count(points.size()); ++t) {
    tile.move_to(t);
    job.for_pieces(cases.size(), 1 + (1 << 16) / points.columns(), [&](Index begin, Index end) {
      with_simd([&]() IDR_KERNEL {
        for (Index i = begin; i < end; ++i) {
          const Line below = tile.down_set(cases[i]);
          for (int w = 0; w < Line::kWords; ++w) {
            counts[i] += static_cast<Index>(std::bitset<64>(below.word(w)).count());
          }
        }
      });
    });
  }
  return counts;
}

Offset ordered_pairs(const Poset& poset, Job& job) {
  std::vector<Index> rows = poset.node_of_row;
  std::sort(rows.begin(), rows.end());  // Neighbours in a tile reach less of a graph.
  const std::vector<Index> counts = count_below(poset.nodes.take(rows), poset.nodes, job);
  Offset total = 0;
  for (Index v : rows) total += counts[v];
  return total;
}

}  // namespace idr
