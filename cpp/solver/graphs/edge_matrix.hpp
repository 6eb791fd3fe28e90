// The cover edges of a dense graph as rows of bits, which all threads share.
//
// One operation on a cache line tests 512 nodes against a set, however many are neighbours. A row
// keeps only the lines from its first neighbour to its last. Numbering the nodes by the sums of
// their ranks makes that band narrow, and puts the nodes of a block into few lines.
#pragma once

#include <optional>
#include <vector>

#include "solver/graphs/node_set.hpp"
#include "solver/graphs/subgraph.hpp"
#include "support/simd.hpp"

namespace idr {

// For each node, its neighbours on one side.
class BitRows {
 public:
  Band band(Index v) const { return rows_[v].band; }
  const Line& line(Index v, Index k) const { return lines_[rows_[v].origin + k]; }

  void prefetch(Index v, Band band) const {
    band = band.within(rows_[v].band);
    for (Index k = band.first; k <= band.last; ++k) prefetch_line(&line(v, k));
  }

  // The first neighbour of v that is in `set`, lies in `band` and is accepted; or kNone.
  // accept(u) may erase nodes from the set.
  template <class Accept>
  Index find(Index v, const NodeSet& set, Band band, Accept accept) const {
    band = band.within(rows_[v].band);
    for (Index k = band.first; k <= band.last; ++k) {
      const Line &row = line(v, k), &wanted = set[k];
      if (!row.meets(wanted)) continue;
      const auto common = [&](int w) { return row.word(w) & wanted.word(w); };
      unsigned words = 0;
      for (int w = 0; w < Line::kWords; ++w) words |= unsigned{common(w) != 0} << w;
      for (; words; words &= words - 1) {
        const int w = lowest_bit(words);
        for (Word bits = common(w); bits; bits &= (bits - 1) & wanted.word(w)) {
          const Index u = k * kTileSize + w * 64 + lowest_bit(bits);
          if (accept(u)) return u;
        }
      }
    }
    return kNone;
  }

 private:
  friend class EdgeMatrix;

  struct Row {
    Offset origin = 0;  // Where line 0 would be.
    Band band;
  };

  Offset lay_out();
  void allocate(Offset lines);
  void insert(Index v, Index u) { lines_[rows_[v].origin + u / kTileSize].insert(u % kTileSize); }

  std::vector<Row> rows_;
  std::vector<Line> lines_;
};

class EdgeMatrix {
 public:
  // Nothing if the graph is so sparse that lists of its edges serve better, unless it is forced.
  static std::optional<EdgeMatrix> of(const Subgraph& graph, Job& job, bool is_forced = false);

  // An edge for every comparable pair of some nodes, each of which comes after those below it. The
  // solvers need no more than that the edges imply the order. Takes up to nodes^2 / 8 bytes.
  static EdgeMatrix of_all_pairs(const Points& nodes, Job& job);

  Index size() const { return count_of(predecessors.rows_); }
  Offset total() const { return edges_; }  // The number of edges, as for Lists.

  BitRows predecessors, successors;

 private:
  static Offset fill_with_down_sets(BitRows& rows, const Points& nodes, Job& job);

  Offset edges_ = 0;
};

}  // namespace idr
