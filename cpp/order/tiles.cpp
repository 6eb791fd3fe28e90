// Maximal nodes below each case, for any number of columns.
//
// The highest-numbered node of a down-set is maximal. Take it, remove its own down-set, and repeat.
// This goes through the nodes a tile at a time from the top, so only 64 bytes of each down-set
// exist at once. Costs O((cases * columns + edges) * nodes / 512) operations on cache lines.
#include <random>

#include "order/search.hpp"
#include "order/tile.hpp"
#include "support/simd.hpp"

namespace idr {
namespace {

class TileSearch {
 public:
  // Case i is not below itself if it is the node selves[i]. It is given up after `most` edges.
  explicit TileSearch(const Search& search, Span<Index> selves = {}, Offset most = INT32_MAX)
      : search_(search),
        selves_(selves),
        most_(most),
        tile_(search.nodes, search.cases.size(), search.job),
        down_sets_(search.nodes.size()),
        is_found_(search.nodes.size()),
        found_(search.cases.size()) {}

  Lists run() {
    for (Index tile = tile_.count() - 1; tile >= 0; --tile) {
      tile_.move_to(tile);
      compute_down_sets();
      extend_cases();
    }
    Lists lists;
    lists.items.reserve(edges_);
    for (std::vector<Index>& found : found_) {
      lists.items.insert(lists.items.end(), found.begin(), found.end());
      lists.close_list();
      found = std::vector<Index>();
    }
    return lists;
  }

 private:
  static constexpr Offset kLinesPerPiece = 1 << 16;  // Worth starting a thread for.

  void compute_down_sets() {
    const Points& nodes = search_.nodes;
    const Index first = tile_.begin();
    const Offset grain = 1 + kLinesPerPiece / nodes.columns();
    search_.job.for_pieces(nodes.size() - first, grain, [&](Index begin, Index end) {
      with_simd([&]() IDR_KERNEL {
        for (Index v = first + begin; v < first + end; ++v) {
          if (search_.among_nodes() || v < tile_.end() ||
              is_found_[v].load(std::memory_order_relaxed)) {
            down_sets_[v] = tile_.down_set(nodes[v]);
          }
        }
      });
    });
  }

  void extend_cases() {
    const Index first = search_.among_nodes() ? tile_.begin() : 0;
    const Offset count = search_.cases.size() - first;
    const Offset lines_per_case = search_.nodes.columns() + 32 + edges_ / (count + 1);
    search_.job.for_pieces(count, 1 + kLinesPerPiece / lines_per_case, [&](Index begin, Index end) {
      Offset added = 0;
      with_simd([&]() IDR_KERNEL {
        for (Index i = first + begin; i < first + end; ++i) added += extend(i);
      });
      search_.count(edges_, added);
    });
  }

  // Finds the maximal nodes below case i in this tile, and returns how many there are.
  Index extend(Index i) {
    const bool is_node = search_.among_nodes();
    Line left = is_node ? down_sets_[i] : tile_.down_set(search_.cases[i]);
    if (left.empty()) return 0;
    std::vector<Index>& found = found_[i];
    if (count_of(found) >= most_) return 0;
    for (Index u : found) left.remove(down_sets_[u]);
    if (left.empty()) return 0;
    const Index self = is_node ? i : selves_.empty() ? kNone : selves_[i];
    if (self >= tile_.begin() && self < tile_.end()) {
      left.word_of(self) &= ~bit_of(self);
    }

    const Index before = count_of(found);
    for (int w = Line::kWords - 1; w >= 0; --w) {
      while (left.words[w]) {
        const Index u = tile_.begin() + w * 64 + highest_bit(left.words[w]);
        found.push_back(u);
        if (!is_node) is_found_[u].store(true, std::memory_order_relaxed);
        left.remove(down_sets_[u]);
      }
    }
    return count_of(found) - before;
  }

  const Search& search_;
  Span<Index> selves_;
  Offset most_;
  Tile tile_;
  std::vector<Line> down_sets_;              // Within the tile, of the nodes that need one.
  std::vector<std::atomic<bool>> is_found_;  // Whether the node is in some case's list.
  std::vector<std::vector<Index>> found_;
  std::atomic<Offset> edges_{0};
};

// The search stores its edges as it counts them. So that a hopeless one takes no memory, a random
// sample of the cases goes first, and throws if it points to many times the limit. No case may
// supply more than a small part of that evidence, so a search within the limit is not refused.
void refuse_if_hopeless(const Search& search) {
  constexpr Index kSampled = 256, kWitnesses = 32;
  constexpr double kMargin = 6;
  const Points& cases = search.cases;
  const double budget = kMargin * static_cast<double>(search.max_edges) * kSampled / cases.size();
  if (budget >= static_cast<double>(kSampled) * search.nodes.size()) return;
  if (budget < kWitnesses * kTileSize) return;

  std::minstd_rand random;
  std::vector<Index> drawn(kSampled);
  for (Index& i : drawn) i = static_cast<Index>(random() % cases.size());
  const Points sample = cases.take(drawn);
  const Span<Index> selves = search.among_nodes() ? Span<Index>(drawn) : Span<Index>();
  const Search trial{search.nodes, sample, static_cast<Offset>(budget), search.job};
  TileSearch(trial, selves, trial.max_edges / kWitnesses).run();
}

}  // namespace

Lists search_by_tiles(const Search& search) {
  if (search.cases.size() > 0) refuse_if_hopeless(search);
  return TileSearch(search).run();
}

}  // namespace idr
