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
      : width_((nodes.size() + kTileSize - 1) / kTileSize),
        is_triangular_(&nodes == &points),
        lines_(Offset{width_} * points.size()) {
    Line all;
    for (Word& word : all.words) word = ~Word{0};
    for (Index i = 0; i < points.size(); ++i) std::fill_n((*this)[i], used_by(i), all);
    for (Index c = 0; c < nodes.columns(); ++c) {
      job.checkpoint();
      const std::vector<Index> order = nodes.sorted_by(c);
      keep_column(nodes, order, points, is_triangular_ ? order : points.sorted_by(c), c);
    }
  }

  Line* operator[](Index i) { return &lines_[Offset{i} * width_]; }
  const Line* operator[](Index i) const { return &lines_[Offset{i} * width_]; }

  // A node has nothing below it in later tiles than its own.
  Index used_by(Index i) const { return is_triangular_ ? i / kTileSize + 1 : width_; }

 private:
  void keep_column(const Points& nodes, Span<Index> node_order, const Points& points,
                   Span<Index> point_order, Index c) {
    std::vector<Line> passed(width_);
    with_simd([&]() IDR_KERNEL {
      const Index* next = node_order.begin();
      for (Index i : point_order) {
        for (; next != node_order.end() && nodes[*next][c] <= points[i][c]; ++next) {
          passed[*next / kTileSize].word_of(*next) |= bit_of(*next);
        }
        Line* set = (*this)[i];
        for (Index t = 0; t < used_by(i); ++t) set[t].keep(passed[t]);
      }
    });
  }

  Index width_;
  bool is_triangular_;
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

Lists search_by_matrix(const Search& search) {
  const DownSets of_nodes(search.nodes, search.nodes, search.job);
  std::optional<DownSets> of_cases;
  if (!search.among_nodes()) of_cases.emplace(search.nodes, search.cases, search.job);
  const DownSets& sets = of_cases ? *of_cases : of_nodes;
  Lists lists;
  std::vector<Line> set;
  std::atomic<Offset> edges{0};
  for (Index i = 0; i < search.cases.size(); ++i) {
    set.assign(sets[i], sets[i] + sets.used_by(i));
    if (search.among_nodes()) set.back().word_of(i) &= ~bit_of(i);
    take_maximal(set.data(), count_of(set), of_nodes, lists.items);
    lists.close_list();
    search.count(edges, lists[i].size());
  }
  return lists;
}

}  // namespace idr
