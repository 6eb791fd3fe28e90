// Maximal nodes below a few cases, without tables.
//
// Go down through the nodes. One that is below the case is maximal unless it is below a node found
// before. The first nodes found cover most others, so a case costs about
// O((nodes + neighbours^2) * columns) comparisons, eight or more to an instruction.
#include "order/search.hpp"
#include "support/simd.hpp"

namespace idr {
namespace {

// Points in blocks of kLanes, each block column by column.
class Front {
 public:
  explicit Front(Index columns) : columns_(columns) {}

  void clear() { size_ = 0, ranks_.clear(); }

  void insert(const Index* point) {
    if (size_ % kLanes == 0) ranks_.resize(ranks_.size() + Offset{columns_} * kLanes, kNone);
    Index* lane = &ranks_[ranks_.size() - Offset{columns_} * kLanes + size_++ % kLanes];
    for (Index c = 0; c < columns_; ++c) lane[Offset{c} * kLanes] = point[c];
  }

  // Whether `point` is at or below one of the points. Adds the columns of blocks read to `work`.
  bool covers(const Index* point, Offset& work) const {
    const Index* end = ranks_.data() + ranks_.size();
    for (const Index* block = ranks_.data(); block < end; block += Offset{columns_} * kLanes) {
      Index gaps[kLanes] = {};  // Negative once a column has failed.
      for (Index c = 0; c < columns_; ++c) {
        const Index* ranks = block + Offset{c} * kLanes;
        for (Index k = 0; k < kLanes; ++k) gaps[k] |= ranks[k] - point[c];
      }
      work += columns_;
      Index all = -1;
      for (Index gap : gaps) all &= gap;
      if (all >= 0) return true;
    }
    return false;
  }

 private:
  static constexpr Index kLanes = 32;

  Index columns_, size_ = 0;
  std::vector<Index> ranks_;
};

// Work is counted in columns of a block, about a nanosecond each.
constexpr Offset kWorkToVisit = 6;      // A node, for each case.
constexpr Offset kWorkToTabulate = 10;  // A node in one column, once in any other search.

Offset work_of_other_searches(const Search& search) {
  return kWorkToTabulate * search.nodes.size() * search.nodes.columns();
}

}  // namespace

std::optional<Lists> search_by_scan(const Search& search, const Lazy<Descent>& lazy_descent) {
  const Points& cases = search.cases;
  const Offset allowed = work_of_other_searches(search);
  if (kWorkToVisit * search.nodes.size() * cases.size() > allowed) return std::nullopt;

  const Descent& descent = lazy_descent.get(search.nodes);
  const Points& nodes = descent.points();
  Front front(nodes.columns());
  NodeWriter writer(descent);
  Lists lists;
  std::vector<Index> places;
  std::atomic<Offset> edges{0};
  Offset work = 0;
  for (Index i = 0; i < cases.size(); ++i) {
    front.clear();
    places.clear();
    const Index height = Descent::height_of(cases[i], cases.columns());
    for (Index tile = 0; tile < tile_count(nodes.size()); ++tile) {
      if (descent.least_height(tile) > height) continue;
      const Index begin = tile * kTileSize, end = std::min(begin + kTileSize, nodes.size());
      with_simd([&]() IDR_KERNEL {
        Offset spent = kWorkToVisit * (end - begin);
        for (Index place = begin; place < end; ++place) {
          if (!nodes.at_most(nodes[place], cases[i]) || front.covers(nodes[place], spent)) continue;
          front.insert(nodes[place]);
          places.push_back(place);
        }
        work += spent;
      });
      // Give up once the cases have cost their part of the allowance, and half of it besides.
      if (work > allowed / cases.size() * (i + 1) + allowed / 2) return std::nullopt;
      search.job.checkpoint();
    }
    search.count(edges, count_of(places));
    lists.items.resize(edges);
    writer.write(places, lists.items.data() + lists.total());
    lists.close_list();
  }
  return lists;
}

}  // namespace idr
