// Exact means.
//
// Weights are integers, so a block's level is a fraction mass / weight. Levels compare exactly,
// and value() is the nearest double to the fraction. A fit therefore depends on nothing but the
// data: not on the solver, the order of its steps or the number of threads.
#pragma once

#include <cstdint>

#include "solver/exact/uint128.hpp"

namespace idr {

// The two kinds of integer weight, and the largest total that each may have.
using Narrow = std::int32_t;
using Wide = Uint128;
constexpr int kNarrowBits = 26;
constexpr int kWideBits = 126;

// The weight of some rows, and the part of it (the mass) at or below the threshold.
template <class Int>
struct Sums {
  static constexpr bool kMayIdle = false;  // Rows of positive weight always have a mean.

  Sums& operator+=(const Sums& other) {
    mass += other.mass;
    weight += other.weight;
    return *this;
  }
  Sums& operator-=(const Sums& other) {
    mass -= other.mass;
    weight -= other.weight;
    return *this;
  }
  friend Sums operator+(Sums a, const Sums& b) { return a += b; }
  friend Sums operator-(Sums a, const Sums& b) { return a -= b; }

  bool is_roughly_below(double level) const {
    return static_cast<double>(mass) < level * static_cast<double>(weight);
  }

  Int mass = 0, weight = 0;
};

inline std::int64_t full_product(Narrow a, Narrow b) { return std::int64_t{a} * b; }

// Whether a's mean is below b's.
inline bool mean_below(Sums<Narrow> a, Sums<Narrow> b) {
  return full_product(a.mass, b.weight) < full_product(b.mass, a.weight);
}
inline bool mean_below(const Sums<Wide>& a, const Sums<Wide>& b) {
  // The high words mostly decide: the low ones add less than `doubt` to either of their products.
  const Word doubt = (a.weight.high | a.mass.high) + (b.weight.high | b.mass.high) + 1;
  const Wide left = multiply(a.mass.high, b.weight.high),
             right = multiply(b.mass.high, a.weight.high);
  const Wide gap = left - right;
  if (gap.high + 1 > 1 || (gap.high ? ~gap.low : gap.low) >= doubt) return gap.high >> 63;
  return full_product(a.mass, b.weight) < full_product(b.mass, a.weight);
}

// The nearest double to the mean.
inline double mean_of(Sums<Narrow> sums) { return static_cast<double>(sums.mass) / sums.weight; }
inline double mean_of(const Sums<Wide>& sums) { return rounded_quotient(sums.mass, sums.weight); }

// Level::rough() and other quick estimates of a mean are within this factor of it: they take at
// most eight roundings of 2^-53 each.
constexpr double kRoughness = 1 + 0x1p-48;

// A mean, prepared for many comparisons.
template <class Int>
class Level;

// Different fractions in [0, 1] with denominators up to 2^26 are at least 2^-52 apart, so their
// nearest doubles differ as well and can stand for them.
template <>
class Level<Narrow> {
 public:
  Level() = default;
  explicit Level(Sums<Narrow> sums) : value_(mean_of(sums)) {}

  double rough() const { return value_; }
  double value() const { return value_; }
  bool operator<(Level other) const { return value_ < other.value_; }
  bool operator==(Level other) const { return value_ == other.value_; }

 private:
  double value_ = 0;
};

// Doubles decide when they are clearly apart, and cross-multiplication when they are not.
template <>
class Level<Wide> {
 public:
  Level() = default;
  explicit Level(const Sums<Wide>& sums)
      : rough_(static_cast<double>(sums.mass) / static_cast<double>(sums.weight)), sums_(sums) {}

  double rough() const { return rough_; }
  double value() const { return mean_of(sums_); }
  const Sums<Wide>& sums() const { return sums_; }
  bool operator<(const Level& other) const {
    if (rough_ * kRoughness < other.rough_) return true;
    return rough_ <= other.rough_ * kRoughness && mean_below(sums_, other.sums_);
  }
  bool operator==(const Level& other) const { return !(*this < other) && !(other < *this); }

 private:
  double rough_ = 0;
  Sums<Wide> sums_{0, 1};
};

}  // namespace idr
