// The CRPS of each row of a chain, added up block by block as the thresholds pass.
//
// While a block lasts, each of its rows gains length * (value - passed)^2, where `passed` is 1 for
// a row whose outcome lies behind. A long block leaves its gains in a tree over chunks of rows, and
// they go down to the rows when one of them passes. Nothing is subtracted, so nothing cancels.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "support/bits.hpp"
#include "support/simd.hpp"

namespace idr {

class Integrals {
 public:
  explicit Integrals(Index rows) : sums_(rows), passed_(rows) {
    while (leaves_ * kChunk < rows) leaves_ *= 2;
  }

  void add(Index begin, Index end, double length, double value) {
    const Gain gain{length * value * value, length * (1 - value) * (1 - value)};
    if (end - begin < kLong) return add_to_rows(begin, end, gain);
    pending_.resize(2 * leaves_);
    const Index first = (begin + kChunk - 1) / kChunk, last = end / kChunk;
    add_to_rows(begin, first * kChunk, gain);
    add_to_rows(last * kChunk, end, gain);
    for (Offset i = leaves_ + first, j = leaves_ + last; i < j; i /= 2, j /= 2) {
      if (i & 1) pending_[i++] += gain;
      if (j & 1) pending_[--j] += gain;
    }
  }

  void pass(Index row) {
    if (!pending_.empty()) {
      const Offset leaf = leaves_ + row / kChunk;
      for (int height = highest_bit(leaf); height >= 0; --height) hand_down(leaf >> height);
    }
    passed_[row] = 1;
  }

  const std::vector<double>& finish() {
    for (Offset i = 1; i < count_of(pending_); ++i) hand_down(i);
    return sums_;
  }

 private:
  static constexpr Index kChunk = 64, kLong = 8 * kChunk;

  struct Gain {
    void operator+=(const Gain& other) { ahead += other.ahead, behind += other.behind; }
    double ahead = 0, behind = 0;  // For a row whose outcome is.
  };

  void add_to_rows(Offset begin, Offset end, Gain gain) {
    double* sums = sums_.data();
    const double* passed = passed_.data();
    with_simd([=]() IDR_KERNEL {
      for (Offset i = begin; i < end; ++i) sums[i] += passed[i] != 0 ? gain.behind : gain.ahead;
    });
  }

  void hand_down(Offset i) {
    const Gain gain = std::exchange(pending_[i], {});
    if (i < leaves_) {
      pending_[2 * i] += gain;
      pending_[2 * i + 1] += gain;
    } else {
      const Offset begin = (i - leaves_) * kChunk;
      add_to_rows(begin, std::min<Offset>(begin + kChunk, count_of(sums_)), gain);
    }
  }

  Offset leaves_ = 1;
  std::vector<double> sums_, passed_;
  std::vector<Gain> pending_;  // Empty until there is a long block.
};

}  // namespace idr
