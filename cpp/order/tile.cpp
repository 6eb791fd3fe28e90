#include "order/tile.hpp"

#include "support/simd.hpp"

namespace idr {

Tile::Tile(const Points& nodes, Job& job)
    : nodes_(nodes),
      columns_(nodes.columns()),
      stride_(nodes.top() / 32 + 1),
      stretches_(columns_ * stride_),
      sets_(Offset{columns_} * (std::min(kTileSize, nodes.size()) + 1)) {
  require(sets_.size() <= UINT32_MAX, "there are too many columns");
  for (const GraphColumn& graph : nodes.graphs()) {
    const Ascent ascent(*graph.graph, graph.is_reversed, nodes.top());
    graphs_.push_back({graph.column, nodes.column(graph.column), Reach(ascent, job)});
  }
}

inline void Tile::tabulate(Index column) {
  const Index size = end_ - begin_;
  std::uint32_t ranks[kTileSize];
  for (Index k = 0; k < size; ++k) ranks[k] = nodes_[begin_ + k][column];

  Stretch* stretches = &stretches_[column * stride_];
  std::fill_n(stretches, stride_, Stretch{});
  for (Index k = 0; k < size; ++k) stretches[ranks[k] / 32].used |= 1u << (~ranks[k] % 32);
  const auto first = static_cast<std::uint32_t>(sets_.size() / columns_ * column);
  std::uint32_t last = first;
  for (Stretch* stretch = stretches; stretch < stretches + stride_; ++stretch) {
    stretch->set_below = last;
    last += static_cast<std::uint32_t>(std::bitset<32>(stretch->used).count());
  }

  Line* sets = sets_.data();
  std::fill(sets + first, sets + last + 1, Line());
  for (Index k = 0; k < size; ++k) sets[set_of(stretches, ranks[k])].insert(k);
  Line passed;
  for (Line* set = sets + first + 1; set <= sets + last; ++set) {
    passed.add(*set);
    *set = passed;
  }
}

void Tile::move_to(Index tile) {
  begin_ = tile * kTileSize;
  end_ = std::min(begin_ + kTileSize, nodes_.size());
  with_simd([&]() IDR_KERNEL {
    for (Index c = 0; c < columns_; ++c) tabulate(c);
  });
  for (Graph& graph : graphs_) graph.reach.spread_from({&graph.ranks[begin_], end_ - begin_});
}

}  // namespace idr
