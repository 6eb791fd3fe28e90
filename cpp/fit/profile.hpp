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

struct alignas(64) Profile {
  Rough level[kStretches + 1];  // Just before each stretch, and at the end.
  Index place;
  Word jumps;                   // Bit k says whether the CDF rises in stretch k.
  Index first[kStretches + 1];  // Stretch k has the entries from first[k] to first[k + 1].
};

// Any thread may ask. As in Lazy, two may make the same profile, and one of the two is kept.
class Profiles {
 public:
  explicit Profiles(const Jumps& jumps) : jumps_(jumps), of_node_(jumps.nodes()) {}
  ~Profiles();

  // The stretch that holds a threshold.
  int stretch_of(Index threshold) const {
    return static_cast<int>(((threshold + Offset{1}) * kStretches - 1) / jumps_.thresholds());
  }

  // The first threshold of a stretch.
  Index edge(int stretch) const {
    return static_cast<Index>(Offset{jumps_.thresholds()} * stretch / kStretches);
  }

  const Profile& of(Index node) const {
    const Profile* known = of_node_[node].load(std::memory_order_acquire);
    return known ? *known : make(node);
  }

 private:
  const Profile& make(Index node) const;

  const Jumps& jumps_;
  mutable std::vector<std::atomic<const Profile*>> of_node_;  // A leader owns its profile.
};

// The profiles of some nodes, and the least or the greatest of their levels.
struct Outline {
  void trace(const Profiles& profiles, Span<Index> nodes, bool is_least);

  std::vector<const Profile*> members;
  Rough level[kStretches + 1] = {};
};

}  // namespace idr
