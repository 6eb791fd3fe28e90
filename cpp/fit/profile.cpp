#include "fit/profile.hpp"

#include <memory>

#include "support/simd.hpp"

namespace idr {

Profiles::~Profiles() {
  for (Index v = 0; v < jumps_.nodes(); ++v) {
    if (jumps_.leader(v) == jumps_.place_of(v)) delete of_node_[v].load();
  }
}

const Profile& Profiles::make(Index node) const {
  const Index place = jumps_.leader(node);
  if (place != jumps_.place_of(node)) return *(of_node_[node] = &of(jumps_.node_at(place)));
  auto made = std::make_unique<Profile>();
  made->place = place;
  int stretch = 0;
  Index next_edge = edge(1);
  double value = 0;
  const auto open_next = [&](Index entry) {
    made->level[++stretch] = rough_of(value);
    made->first[stretch] = entry;
    next_edge = edge(stretch + 1);
  };
  const Index entries = jumps_.entries(place);
  jumps_.for_entries(place, 0, entries, [&](Index entry, const Jump& jump) {
    while (jump.threshold >= next_edge) open_next(entry);
    made->jumps |= Word{jump.value > value} << stretch;
    value = jump.value;
  });
  while (stretch < kStretches) open_next(entries);

  const Profile* known = nullptr;
  return of_node_[node].compare_exchange_strong(known, made.get()) ? *made.release() : *known;
}

void Outline::trace(const Profiles& profiles, Span<Index> nodes, bool is_least) {
  members.resize(nodes.size());
  for (Offset k = 0; k < nodes.size(); ++k) members[k] = &profiles.of(nodes[k]);
  const auto reduce = [&](Rough start, auto pick) {
    with_simd([&]() IDR_KERNEL {
      Rough best[kStretches];
      std::fill_n(best, kStretches, start);
      for (const Profile* member : members) {
        for (int k = 0; k < kStretches; ++k) best[k] = pick(best[k], member->level[k]);
        // Emits no code. It stops GCC from fusing two rounds into a loop without vectors.
        std::atomic_signal_fence(std::memory_order_acquire);
      }
      std::copy_n(best, kStretches, level);
    });
  };
  if (is_least) {
    reduce(kCertain, [](Rough a, Rough b) { return a < b ? a : b; });
  } else {
    reduce(0, [](Rough a, Rough b) { return a > b ? a : b; });
  }
  level[kStretches] = kCertain;
}

}  // namespace idr
