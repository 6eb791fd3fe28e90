// Unsigned 128-bit integers with exact 256-bit products, in standard C++.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "support/bits.hpp"

namespace idr {

struct Uint128 {
  constexpr Uint128(Word low_word = 0, Word high_word = 0) : low(low_word), high(high_word) {}

  // The nearest integer to a value in [0, 2^128).
  static Uint128 nearest(double value) {
    constexpr Word kLeadingOne = Word{1} << 52;
    Word bits;
    std::memcpy(&bits, &value, sizeof bits);
    // The value is digits * 2^shift.
    const Word digits = (bits & (kLeadingOne - 1)) | kLeadingOne;
    const int shift = static_cast<int>(bits >> 52 & 0x7ff) - 1075;
    if (shift >= 64) return {0, digits << (shift - 64)};
    if (shift >= 0) return {digits << shift, digits >> 1 >> (63 - shift)};
    return shift < -53 ? 0 : ((digits >> (-shift - 1)) + 1) >> 1;
  }

  // Within two roundings of the value.
  explicit operator double() const {
    return static_cast<double>(high) * 0x1p64 + static_cast<double>(low);
  }

  int bit_length() const { return high ? 65 + highest_bit(high) : low ? 1 + highest_bit(low) : 0; }

  // Sums and differences wrap around.
  Uint128& operator+=(Uint128 other) {
    low += other.low;
    high += other.high + (low < other.low);
    return *this;
  }
  Uint128& operator-=(Uint128 other) {
    high -= other.high + (low < other.low);
    low -= other.low;
    return *this;
  }

  Word low, high;
};

inline Uint128 operator+(Uint128 a, Uint128 b) { return a += b; }
inline Uint128 operator-(Uint128 a, Uint128 b) { return a -= b; }
inline bool operator==(Uint128 a, Uint128 b) { return a.low == b.low && a.high == b.high; }
inline bool operator<(Uint128 a, Uint128 b) {
  return a.high != b.high ? a.high < b.high : a.low < b.low;
}

// Needs 0 <= bits < 128.
inline Uint128 operator<<(Uint128 a, int bits) {
  if (bits == 0) return a;
  if (bits >= 64) return {0, a.low << (bits - 64)};
  return {a.low << bits, a.high << bits | a.low >> (64 - bits)};
}

inline Uint128 multiply_by_halves(Word a, Word b) {
  constexpr Word kHalf = 0xffffffff;
  const Word low = (a & kHalf) * (b & kHalf);
  const Word first = (a >> 32) * (b & kHalf) + (low >> 32);
  const Word second = (a & kHalf) * (b >> 32) + (first & kHalf);
  return {a * b, (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32)};
}

inline Uint128 multiply(Word a, Word b) {
#ifdef __SIZEOF_INT128__
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  return {static_cast<Word>(product), static_cast<Word>(product >> 64)};
#else
  return multiply_by_halves(a, b);
#endif
}

struct Uint256 {
  bool operator<(const Uint256& other) const {
    return high == other.high ? low < other.low : high < other.high;
  }
  Uint256& operator-=(const Uint256& other) {
    high -= other.high + Uint128(low < other.low);
    low -= other.low;
    return *this;
  }

  Uint128 high, low;
};

inline Uint256 full_product(Uint128 a, Uint128 b) {
  const Uint128 low = multiply(a.low, b.low);
  const Uint128 first = multiply(a.high, b.low) + low.high;
  const Uint128 second = multiply(a.low, b.high) + first.low;
  return {multiply(a.high, b.high) + first.high + second.high, {low.low, second.low}};
}

// a / b rounded down, for b < 2^127 and a quotient below 2^128.
inline Uint128 quotient(Uint256 a, Uint128 b) {
  for (int i = 0; i < 128; ++i) {
    a = {(a.high << 1) + (a.low.high >> 63), a.low << 1};
    if (!(a.high < b)) a = {a.high - b, a.low + 1};
  }
  return a.low;
}

// The double nearest to a / b, for a <= b < 2^127 and b > 0.
inline double rounded_quotient(Uint128 a, Uint128 b) {
  if (a == 0) return 0;
  int shift = b.bit_length() - a.bit_length();
  a = a << shift;
  if (a < b) {
    a = a << 1;
    ++shift;
  }
  // Now a / b is in [1, 2). Long division gives 55 bits, and a last one for any remainder.
  Word bits = 0;
  for (int i = 0; i < 55; ++i) {
    const bool fits = !(a < b);
    const Word mask = Word{0} - fits;
    a = (a - Uint128(b.low & mask, b.high & mask)) << 1;
    bits = bits << 1 | Word{fits};
  }
  bits = bits << 1 | Word{!(a == 0)};
  return std::ldexp(static_cast<double>(static_cast<std::int64_t>(bits)), -55 - shift);
}

}  // namespace idr
