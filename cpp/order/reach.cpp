#include "order/reach.hpp"

#include <algorithm>

#include "support/simd.hpp"

namespace idr {

Reach::Reach(Ascent ascent, Job& job)
    : ascent_(ascent), pacer_(job), slot_(ascent.top() + 1), waiting_(ascent.top() / 64 + 1) {}

inline Line& Reach::open(Index rank) {
  if (slot_[rank] == 0) {
    slot_[rank] = count_of(lines_);
    lines_.emplace_back();
    reached_.push_back(rank);
    waiting_[rank / 64] |= bit_of(rank);
  }
  return lines_[slot_[rank]];
}

void Reach::spread_from(Span<Index> sources) {
  for (Index rank : reached_) slot_[rank] = 0;
  reached_.clear();
  lines_.assign(1, Line());
  for (Index k = 0; k < sources.size(); ++k) open(sources[k]).insert(k);
  with_simd([&]() IDR_KERNEL {
    for (Index w = 0; w < count_of(waiting_); ++w) {
      while (waiting_[w]) {
        const Index rank = w * 64 + lowest_bit(waiting_[w]);
        waiting_[w] &= ~bit_of(rank);
        const Line line = (*this)[rank];  // A copy, since opening a rank may move the lines.
        pacer_.spend(1 + ascent_.visit_above(rank, [&](Index end) { open(end).add(line); }));
      }
    }
  });
}

bool lie_on_a_path(const Ascent& ascent, Span<Index> ranks) {
  std::vector<Index> source(ascent.top() + 1, kNone);  // The last of `ranks` known to reach each.
  for (Index k = 1; k < ranks.size(); ++k) {
    const Index low = ranks[k - 1], high = ranks[k];
    source[low] = low;
    for (Index rank = low; rank < high; ++rank) {
      if (source[rank] == low) ascent.visit_above(rank, [&](Index end) { source[end] = low; });
    }
    if (source[high] != low) return false;
  }
  return true;
}

std::vector<std::uint8_t> reaches(const Hierarchy& graph, Span<Index> lower, Span<Index> upper,
                                  Job& job) {
  require(lower.size() == upper.size() && lower.size() < INT32_MAX, "the ranks are not in pairs");
  require_below(lower, graph.size(), "a rank is out of range");
  require_below(upper, graph.size(), "a rank is out of range");
  const Lists pairs_from = group_by(lower, graph.size());
  std::vector<std::uint8_t> found(lower.size());
  Reach reach(Ascent(graph, false, graph.size() - 1), job);
  for (Index rank = 0; rank < graph.size();) {
    std::vector<Index> sources;
    for (; rank < graph.size() && count_of(sources) < kTileSize; ++rank) {
      if (!pairs_from[rank].empty()) sources.push_back(rank);
    }
    reach.spread_from(sources);
    for (Index k = 0; k < count_of(sources); ++k) {
      for (Index pair : pairs_from[sources[k]]) found[pair] = reach[upper[pair]].has(k);
    }
  }
  return found;
}

}  // namespace idr
