// Coarse copies of the nodes' CDFs, which tell what need not be read.
//
// The thresholds are cut into 64 stretches. A node's profile holds its CDF just before each, as a
// 16-bit level, so the least or greatest of many CDFs is outlined in a few vector operations a
// node. A profile is made when its node is first met, at the cost of reading the node once.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "fit/jumps.hpp"

namespace idr {

constexpr int kStretches = 64;  // The bits of a word.

// The stretches [begin, end).
struct Stretches {
  Word bits() const { return (~Word{0} << begin) & (~Word{0} >> (kStretches - end)); }

  int begin = 0, end = kStretches;
};

// A level never falls as the probability rises. Only 0 and 1 have the levels 0 and kCertain.
using Rough = std::int16_t;
constexpr Rough kCertain = INT16_MAX;
constexpr double kRoughError = 3.0 / kCertain;  // More than level / kCertain is ever off.

inline Rough rough_of(double probability) {
  return static_cast<Rough>((probability > 0) + (probability == 1) +
                            static_cast<int>(probability * (kCertain - 2)));
}

struct Profile {
  Rough level[kStretches + 1];  // Just before each stretch, and at the end.
  Index place;
  Word jumps;                   // Bit k says whether the CDF rises in stretch k.
  Index first[kStretches + 1];  // Stretch k has the entries from first[k] to first[k + 1].
};

// Any thread may ask. As in Lazy, two may make the same profile, and one of the two is kept.
class Profiles {
 public:
  explicit Profiles(const Jumps& jumps) : jumps_(jumps), of_place_(jumps.nodes()) {}
  ~Profiles();

  // The first threshold of a stretch.
  Index edge(int stretch) const {
    return static_cast<Index>(Offset{jumps_.thresholds()} * stretch / kStretches);
  }

  const Profile& of(Index node) const {
    const Index place = jumps_.leader(node);
    const Profile* known = of_place_[place].load(std::memory_order_acquire);
    return known ? *known : make(place);
  }

 private:
  const Profile& make(Index place) const;

  const Jumps& jumps_;
  mutable std::vector<std::atomic<const Profile*>> of_place_;
};

// The profiles of some nodes, and the least or the greatest of their levels.
struct Outline {
  void trace(const Profiles& profiles, Span<Index> nodes, bool is_least);

  std::vector<const Profile*> members;
  Rough level[kStretches + 1];
};

}  // namespace idr
