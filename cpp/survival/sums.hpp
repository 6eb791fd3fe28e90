// The sums of rows of which some are censored, in the form that the active set takes.
//
// At a threshold z, a row of weight w that was censored at c counts as w S(z) / S(c) survivors,
// where S is the survival function of its node. So in a block of weight W with N still at risk,
//   W S(z) = N + S(z) x the sum of w / S(c),   or   S(z) = N / (W - the sum of w / S(c)).
// That denominator is the *effective* weight. It may be negative for a node, but not for a block,
// nor for a subtree above its parent, whose multiplier is effective x S - N >= 0. The active set
// asks for no other means.
#pragma once

#include "solver/exact/level.hpp"

namespace idr {

// The active set also uses weights to tell a subtree from a larger one. Nodes are counted for that.
struct Size {
  constexpr Size(Index count = 0) : nodes(count) {}
  explicit operator double() const { return nodes; }
  bool operator==(Size other) const { return nodes == other.nodes; }
  bool operator<(Size other) const { return nodes < other.nodes; }

  Index nodes;
};

template <>
struct Sums<Size> {
  static constexpr bool kMayIdle = true;

  // Each w / S(c) is rounded by less than one, and the lightest row weighs at least 2^40.
  static constexpr Word kRounding = Word{1} << 32;

  Sums& operator+=(const Sums& other) {
    at_risk += other.at_risk;
    effective += other.effective;
    weight.nodes += other.weight.nodes;
    return *this;
  }
  Sums& operator-=(const Sums& other) {
    at_risk -= other.at_risk;
    effective -= other.effective;
    weight.nodes -= other.weight.nodes;
    return *this;
  }
  friend Sums operator+(Sums a, const Sums& b) { return a += b; }
  friend Sums operator-(Sums a, const Sums& b) { return a -= b; }

  // Idle rows are self-consistent at every level: their follow-up has ended.
  bool is_idle() const { return at_risk == 0 && effective == 0; }
  bool is_idle_but_for_rounding() const {
    return at_risk == 0 && effective + kRounding < 2 * kRounding;
  }

  // Also if they are idle.
  bool is_roughly_below(double level) const {
    return static_cast<double>(effective - at_risk) <= level * static_cast<double>(effective);
  }

  Wide at_risk = 0, effective = 0;  // Negative numbers wrap around.
  Size weight;
};

template <>
class Level<Size> : public Level<Wide> {
 public:
  Level() = default;
  explicit Level(const Sums<Size>& sums)
      : Level<Wide>({sums.effective - sums.at_risk, sums.effective}) {}
  explicit Level(double cdf) : Level<Wide>({Wide::nearest(cdf * 0x1p126), Wide(1) << 126}) {}

  // A weight over the survival probability, rounded down.
  Wide over_survival(Wide weight) const {
    return quotient(full_product(weight, sums().weight), sums().weight - sums().mass);
  }
};

}  // namespace idr
