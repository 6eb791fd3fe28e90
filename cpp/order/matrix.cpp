// Maximal nodes below each case, for so few nodes that all their down-sets fit in the cache.
//
// The method is that of tiles.cpp, with whole down-sets. They are built a column at a time: going
// up the column, each point keeps only the nodes passed so far. That needs no tables.
#include <algorithm>
#include <optional>

#include "order/line.hpp"
#include "order/search.hpp"
#include "support/simd.hpp"

namespace idr {
namespace {

class DownSets {
 public:
  DownSets(const Points& nodes, const Points& points, Job& job)
      : width_((nodes.size() + kTileSize - 1) / kTileSize) {
    Line all;
    for (Word& word : all.words) word = ~Word{0};
    lines_.assign(Offset{width_} * points.size(), all);
    for (Index c = 0; c < nodes.columns(); ++c) {
      job.checkpoint();
      const std::vector<Index> order = nodes.sorted_by(c);
      keep_column(nodes, order, points, &nodes == &points ? order : points.sorted_by(c), c);
    }
  }

  // Of the nodes, from their direct predecessors. With many columns that is much quicker.
  explicit DownSets(const Lists& predecessors)
      : width_((predecessors.size() + kTileSize - 1) / kTileSize),
        lines_(Offset{width_} * predecessors.size()) {
    with_simd([&]() IDR_KERNEL {
      for (Index v = 0; v < predecessors.size(); ++v) {
        Line* set = &lines_[Offset{v} * width_];
        for (Index t = 0; t <= v / kTileSize; ++t) {
          Line line;
          for (Index u : predecessors[v]) line.add((*this)[u][t]);
          set[t] = line;
        }
        set[v / kTileSize].word_of(v) |= bit_of(v);
      }
    });
  }

  const Line* operator[](Index i) const { return &lines_[Offset{i} * width_]; }
  Index width() const { return width_; }

 private:
  // With one more that is above all.
  static std::vector<Index> ranks_of(const Points& points, Span<Index> order, Index c) {
    std::vector<Index> ranks(order.size() + 1, INT32_MAX);
    for (Index k = 0; k < order.size(); ++k) ranks[k] = points[order[k]][c];
    return ranks;
  }

  void keep_column(const Points& nodes, Span<Index> node_order, const Points& points,
                   Span<Index> point_order, Index c) {
    const std::vector<Index> node_ranks = ranks_of(nodes, node_order, c);
    const std::vector<Index> point_ranks = ranks_of(points, point_order, c);
    std::vector<Line> passed(width_);
    with_simd([&, width = width_, lines = lines_.data()]() IDR_KERNEL {
      Index next = 0;
      for (Index k = 0; k < point_order.size(); ++k) {
        for (; node_ranks[next] <= point_ranks[k]; ++next) {
          const Index v = node_order[next];
          passed[v / kTileSize].word_of(v) |= bit_of(v);
        }
        Line* set = lines + Offset{point_order[k]} * width;
        for (Index t = 0; t < width; ++t) set[t].keep(passed[t]);
      }
    });
  }

  Index width_;
  std::vector<Line> lines_;
};

// Appends the maximal nodes of a set, which it empties.
void take_maximal(Line* set, Index tiles, const DownSets& of_nodes, std::vector<Index>& found) {
  with_simd([&]() IDR_KERNEL {
    for (Index t = tiles - 1; t >= 0; --t) {
      for (int w = Line::kWords - 1; w >= 0; --w) {
        while (set[t].words[w]) {
          const Index u = t * kTileSize + w * 64 + highest_bit(set[t].words[w]);
          found.push_back(u);
          for (Index k = 0; k <= t; ++k) set[k].remove(of_nodes[u][k]);
        }
      }
    }
  });
}

}  // namespace

Lists search_by_matrix(const Search& search, const Lists* predecessors) {
  const DownSets of_nodes =
      predecessors ? DownSets(*predecessors) : DownSets(search.nodes, search.nodes, search.job);
  std::optional<DownSets> of_cases;
  if (!search.among_nodes()) of_cases.emplace(search.nodes, search.cases, search.job);
  const DownSets& sets = of_cases ? *of_cases : of_nodes;
  Lists lists;
  std::vector<Line> set;
  std::atomic<Offset> edges{0};
  for (Index i = 0; i < search.cases.size(); ++i) {
    // A node has nothing below it in later tiles than its own.
    set.assign(sets[i], sets[i] + (of_cases ? sets.width() : i / kTileSize + 1));
    if (search.among_nodes()) set.back().word_of(i) &= ~bit_of(i);
    take_maximal(set.data(), count_of(set), of_nodes, lists.items);
    lists.close_list();
    search.count(edges, lists[i].size());
  }
  return lists;
}

}  // namespace idr
