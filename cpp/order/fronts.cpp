#include "order/fronts.hpp"

#include <map>

#include "order/descent.hpp"
#include "support/simd.hpp"

namespace idr {
namespace {

// The minimal ones of some points in the plane: as x rises, y falls.
class Staircase {
 public:
  bool has_one_below(Index x, Index y) const {
    const auto after = steps_.upper_bound(x);
    return after != steps_.begin() && std::prev(after)->second <= y;
  }

  // For a point that has none below it.
  void insert(Index x, Index y) {
    auto next = steps_.lower_bound(x);
    while (next != steps_.end() && next->second >= y) next = steps_.erase(next);
    steps_.emplace_hint(next, x, y);
  }

 private:
  std::map<Index, Index> steps_;
};

}  // namespace

// The lowest nodes that are still open make a tile, which rules out all that lie above one of them.
std::vector<std::uint8_t> flag_minimal(const Points& nodes, Job& job) {
  std::vector<Index> heights(nodes.size());
  for (Index v = 0; v < nodes.size(); ++v)
    heights[v] = Descent::height_of(nodes[v], nodes.columns());
  // Nodes of one height keep their sequence, so each comes after all that are below it.
  std::vector<Index> open = group_by(heights, nodes.top() + 1).items;
  std::vector<std::uint8_t> is_minimal(nodes.size(), true);
  while (!open.empty()) {
    const Index size = std::min(count_of(open), kTileSize);
    const Points lowest = nodes.take({open.data(), size});
    Tile tile(lowest, job);
    tile.move_to(0);
    job.for_pieces(count_of(open), 1 + (1 << 16) / nodes.columns(), [&](Index begin, Index end) {
      with_simd([&]() IDR_KERNEL {
        for (Index k = begin; k < end; ++k) {
          Line below = tile.down_set(nodes[open[k]]);
          if (k < size) below.erase(k);
          is_minimal[open[k]] = below.empty();
        }
      });
    });
    const auto is_out = [&](Index v) { return !is_minimal[v]; };
    open.erase(std::remove_if(open.begin() + size, open.end(), is_out), open.end());
    open.erase(open.begin(), open.begin() + size);
  }
  return is_minimal;
}

// The nodes come in the order of the first column, so the other two decide. A node that has one of
// a layer below it has one of every lower layer too.
std::vector<Index> layers_in_space(const Poset& poset, Job& job) {
  const Points& nodes = poset.nodes;
  const Index last = nodes.columns() - 1;
  require(last < 3 && poset.is_componentwise(), "the order is not that of three columns");
  std::vector<Staircase> layers;
  std::vector<Index> layer(nodes.size());
  Pacer pacer(job);
  for (Index v = 0; v < nodes.size(); ++v) {
    const Index x = nodes[v][std::min(1, last)], y = nodes[v][last];
    const auto is_under = [&](const Staircase& stairs) { return stairs.has_one_below(x, y); };
    layer[v] = count_leading<Staircase>(layers, is_under);
    if (layer[v] == count_of(layers)) layers.emplace_back();
    layers[layer[v]].insert(x, y);
    pacer.spend(16);
  }
  return layer;
}

}  // namespace idr
