// Maximal nodes below each case, for any number of columns.
//
// The first node of a down-set in a Descent is maximal. Take it, remove its own down-set, and
// repeat. This goes through the nodes a tile at a time, so only 64 bytes of each down-set exist at
// once, and a case leaves a tile as soon as nothing of it is left. Costs at most
// O(((cases + nodes) * columns + edges) * nodes / 512) operations on cache lines.
#include <mutex>
#include <random>

#include "order/search.hpp"
#include "support/simd.hpp"

namespace idr {
namespace {

class TileSearch {
 public:
  // Searches for up to `batch` cases at a time. A case is given up after `most` edges.
  TileSearch(const Search& search, const Descent& descent, Index batch, Offset max_edges,
             Offset most = INT32_MAX)
      : search_{search.nodes, search.cases, max_edges, search.job},
        descent_(descent),
        most_(most),
        tile_(descent.points(), search.job),
        down_sets_(descent.size()),
        is_needed_(tile_count(descent.size())),
        found_(batch) {
    if (!search.among_nodes()) return;
    place_of_.resize(descent.size());
    for (Index place = 0; place < descent.size(); ++place)
      place_of_[descent.node_at(place)] = place;
  }

  // The lists of the cases with these numbers.
  Lists run(Span<Index> numbers) {
    start(numbers);
    for (Index tile = 0; tile < tile_count(descent_.size()); ++tile) {
      // The keys of the cases that may have a node of the tile below them go up to this.
      const Index last_key =
          search_.among_nodes() ? (tile + 1) * kTileSize - 1 : -descent_.least_height(tile);
      if (least_key_ > last_key) continue;
      tile_.move_to(tile);
      compute_down_sets();
      extend_cases(last_key, is_needed_[tile]);
      for (Index place = tile_.begin(); place < tile_.end(); ++place) {
        if (is_needed_[tile].has(place % kTileSize)) needed_.push_back(place);
      }
    }
    return finish();
  }

 private:
  static constexpr Offset kLinesPerPiece = 1 << 16;  // Worth starting a thread for.
  static constexpr Index kRemovedAtOnce = 8;  // Testing for emptiness costs more than a removal.

  static constexpr Index kCasesAtOnce = 64;

  struct Case {
    const Index* point;
    Index list;  // Its number in the batch.
    Index key;   // Its place if it is a node, and else minus its height.
  };

  void start(Span<Index> numbers) {
    cases_.clear();
    needed_.clear();
    std::fill(is_needed_.begin(), is_needed_.end(), Line());
    edges_before_ = edges_;
    least_key_ = INT32_MAX;
    const Points& cases = search_.cases;
    for (Index list = 0; list < numbers.size(); ++list) {
      const Index i = numbers[list];
      const Index key =
          search_.among_nodes() ? place_of_[i] : -Descent::height_of(cases[i], cases.columns());
      if (search_.among_nodes()) is_needed_[key / kTileSize].insert(key % kTileSize);
      least_key_ = std::min(least_key_, key);
      cases_.push_back({cases[i], list, key});
      found_[list].clear();
    }
    // Then one case after another reads the same lines, and takes the same branches.
    if (descent_.is_by_height()) {
      std::sort(cases_.begin(), cases_.end(),
                [](const Case& a, const Case& b) { return a.key < b.key; });
    }
  }

  void compute_down_sets() {
    const Points& nodes = descent_.points();
    const Index earlier = count_of(needed_), count = earlier + tile_.end() - tile_.begin();
    search_.job.for_pieces(
        count, 1 + kLinesPerPiece / nodes.columns(), [&](Index begin, Index end) {
          with_simd([&]() IDR_KERNEL {
            for (Index k = begin; k < end; ++k) {
              const Index place = k < earlier ? needed_[k] : tile_.begin() + k - earlier;
              down_sets_[place] = tile_.down_set(nodes[place]);
            }
          });
        });
    for (Index k = 0; k < count - earlier; ++k) down_sets_[tile_.begin() + k].erase(k);
  }

  // The two steps read different lines, so each is taken for many cases before the other is.
  void extend_cases(Index last_key, Line& is_needed) {
    const Index count = count_of(cases_);
    const Offset lines_per_case =
        search_.nodes.columns() + 8 + (edges_ - edges_before_) / count / 4;
    std::mutex mutex;
    search_.job.for_pieces(count, 1 + kLinesPerPiece / lines_per_case, [&](Index begin, Index end) {
      Line taken;
      Offset added = 0;
      with_simd([&]() IDR_KERNEL {
        Line lefts[kCasesAtOnce];
        Index lists[kCasesAtOnce];
        for (Index k = begin; k < end;) {
          Index open = 0;
          for (; k < end && open < kCasesAtOnce; ++k) {
            if (cases_[k].key > last_key) continue;
            lists[open] = cases_[k].list;
            open += find_uncovered(cases_[k], lefts[open]);
          }
          for (Index j = 0; j < open; ++j) added += take_maximal(lefts[j], found_[lists[j]], taken);
        }
      });
      search_.count(edges_, added);
      const std::lock_guard<std::mutex> lock(mutex);
      is_needed.add(taken);
    });
  }

  // The tile's nodes that are below a case and below none in its list. Returns whether any are.
  bool find_uncovered(const Case& one, Line& result) const {
    const Line* down_sets = down_sets_.data();
    Line left = search_.among_nodes() ? down_sets[one.key] : tile_.down_set(one.point);
    if (left.empty()) return false;
    const std::vector<Index>& found = found_[one.list];
    if (count_of(found) >= most_) return false;
    const Index *next = found.data(), *end = next + found.size();
    while (end - next >= kRemovedAtOnce) {
      for (Index k = 0; k < kRemovedAtOnce; ++k) left.remove(down_sets[*next++]);
      if (left.empty()) return false;
    }
    while (next < end) left.remove(down_sets[*next++]);
    result = left;
    return !left.empty();
  }

  // Adds the maximal nodes of a set to `found` and to `taken`, and returns how many there are.
  Index take_maximal(Line left, std::vector<Index>& found, Line& taken) const {
    const Index first = tile_.begin();
    const Line* down_sets = &down_sets_[first];
    Index places[kTileSize], count = 0;
    for (int w = 0; w < Line::kWords; ++w) {
      for (Word bits = Line(left).word(w); bits;) {
        const Index member = w * 64 + lowest_bit(bits);
        places[count++] = first + member;
        bits &= (bits - 1) & ~down_sets[member].word(w);
        left.remove(down_sets[member]);
      }
    }
    taken.add(left);
    found.insert(found.end(), places, places + count);
    return count;
  }

  Lists finish() const {
    const Index count = count_of(cases_);
    Lists lists;
    for (Index k = 0; k < count; ++k) lists.start.push_back(lists.total() + count_of(found_[k]));
    lists.items.resize(lists.total());
    const Offset grain = 1 + kLinesPerPiece * count / (lists.total() + 1);
    search_.job.for_pieces(count, grain, [&](Index begin, Index end) {
      NodeWriter writer(descent_);
      for (Index k = begin; k < end; ++k) {
        writer.write(found_[k], lists.items.data() + lists.start[k]);
      }
    });
    return lists;
  }

  const Search search_;
  const Descent& descent_;
  Offset most_;
  Tile tile_;
  std::vector<Index> place_of_;  // Of each node, if the cases are the nodes.
  std::vector<Line> down_sets_;  // By place: the tile's nodes that are strictly below.
  std::vector<Line> is_needed_;  // By tile: the nodes that are cases, or in a case's list.
  std::vector<Index> needed_;    // Those of them in earlier tiles.
  std::vector<Case> cases_;
  Index least_key_ = 0;
  std::vector<std::vector<Index>> found_;  // Places.
  std::atomic<Offset> edges_{0};
  Offset edges_before_ = 0;  // Of earlier batches.
};

// The edges of a case, on average over a random sample; or 0 if they cannot be many in all.
//
// So that a hopeless search takes no memory, this throws if the sample points to `margin` times the
// limit. No case may supply more than a small part of that evidence. By Chernoff's bound, a search
// within the limit is then refused with a probability below 1e-10.
Offset sampled_edges(const Search& search, const Descent& descent, Index sampled, double margin) {
  constexpr double kFewPairs = 1 << 25;  // Their lists take little memory even if all are edges.
  const Index cases = search.cases.size(), witnesses = sampled / 8;
  const double budget = margin * static_cast<double>(search.max_edges) * sampled / cases;
  const double most = static_cast<double>(sampled) * descent.size();
  const bool is_few =
      cases <= 8 * sampled || static_cast<double>(cases) * descent.size() < kFewPairs;
  if ((budget >= most && is_few) || budget < witnesses * kTileSize) return 0;

  std::minstd_rand random;
  std::vector<Index> drawn(sampled);
  for (Index& i : drawn) i = static_cast<Index>(random() % cases);
  const Offset limit = static_cast<Offset>(std::min(budget, witnesses * most));
  return TileSearch(search, descent, sampled, limit, limit / witnesses).run(drawn).total() /
         sampled;
}

// A small sample, and a larger one that can refuse more if the small one looks too dense.
Offset expected_edges(const Search& search, const Descent& descent) {
  const Offset edges = sampled_edges(search, descent, 256, 6);
  if (edges * search.cases.size() > search.max_edges) sampled_edges(search, descent, 8192, 1.25);
  return edges;
}

// Lists that grow waste memory, so cases go in batches. Each batch computes the down-sets anew,
// and should find enough edges to make that a small part of its work.
Index batch_size(const Search& search, Offset edges_per_case) {
  constexpr Offset kEdgesPerRank = 16, kLeastEdges = 1 << 20, kLeastCases = 1 << 14;
  const Offset nodes = search.nodes.size(), cases = search.cases.size();
  const Offset edges = std::max(kLeastEdges, kEdgesPerRank * nodes * search.nodes.columns());
  const Offset most = std::min(1 + edges / (edges_per_case + 1), std::max(kLeastCases, nodes));
  const Offset batches = (cases + most - 1) / most;
  return static_cast<Index>((cases + batches - 1) / batches);
}

// Frees each piece once it is copied.
Lists end_to_end(std::vector<Lists> pieces) {
  if (pieces.size() == 1) return std::move(pieces[0]);
  Offset total = 0;
  for (const Lists& piece : pieces) total += piece.total();
  Lists lists;
  lists.items.reserve(total);
  for (Lists& piece : pieces) {
    const Offset before = lists.total();
    for (Index k = 1; k <= piece.size(); ++k) lists.start.push_back(before + piece.start[k]);
    lists.items.insert(lists.items.end(), piece.items.begin(), piece.items.end());
    piece = Lists();
  }
  return lists;
}

std::vector<Lists> search_in_batches(const Search& search, const Descent& descent) {
  const Index batch = batch_size(search, expected_edges(search, descent));
  TileSearch tiles(search, descent, batch, search.max_edges);
  std::vector<Lists> pieces;
  std::vector<Index> numbers;
  for (Index first = 0; first < search.cases.size(); first += batch) {
    numbers.resize(std::min(batch, search.cases.size() - first));
    std::iota(numbers.begin(), numbers.end(), first);
    pieces.push_back(tiles.run(numbers));
  }
  return pieces;
}

}  // namespace

Lists search_by_tiles(const Search& search, const Descent& descent) {
  return search.cases.size() == 0 ? Lists() : end_to_end(search_in_batches(search, descent));
}

}  // namespace idr
