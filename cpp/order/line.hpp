// Sets of nodes, a cache line at a time.
#pragma once

#include <cstring>

#include "support/bits.hpp"

namespace idr {

constexpr Index kTileSize = 512;

// Four words. As a vector type they stay in a register, where a loop would go through memory.
#ifdef __GNUC__
using FourWords = Word __attribute__((vector_size(32)));
#else
struct FourWords {
  Word operator[](int w) const { return words[w]; }
  FourWords operator~() const { return {{~words[0], ~words[1], ~words[2], ~words[3]}}; }
  void operator&=(const FourWords& other) {
    for (int w = 0; w < 4; ++w) words[w] &= other.words[w];
  }
  void operator|=(const FourWords& other) {
    for (int w = 0; w < 4; ++w) words[w] |= other.words[w];
  }

  Word words[4];
};
#endif

// A subset of the members 0 to 511 of a tile.
class alignas(64) Line {
 public:
  static constexpr int kWords = kTileSize / 64;

  Line() = default;
  // By halves, since compilers copy a whole structure in narrower pieces.
  Line(const Line& other) : low_(other.low_), high_(other.high_) {}
  Line& operator=(const Line& other) {
    low_ = other.low_, high_ = other.high_;
    return *this;
  }

  Word word(int w) const {
    Word bits;
    std::memcpy(&bits, reinterpret_cast<const char*>(this) + w * sizeof(Word), sizeof(Word));
    return bits;
  }
  bool has(Index member) const { return word(member >> 6) & bit_of(member); }
  bool empty() const {
    FourWords any = low_;
    any |= high_;
    return (any[0] | any[1] | any[2] | any[3]) == 0;
  }

  bool meets(const Line& other) const {
    Word any = 0;
    for (int w = 0; w < kWords; ++w) any |= word(w) & other.word(w);
    return any != 0;
  }

  void insert(Index member) { set_word(member >> 6, word(member >> 6) | bit_of(member)); }
  void erase(Index member) { set_word(member >> 6, word(member >> 6) & ~bit_of(member)); }
  void keep(const Line& other) { low_ &= other.low_, high_ &= other.high_; }
  void add(const Line& other) { low_ |= other.low_, high_ |= other.high_; }
  void remove(const Line& other) { low_ &= ~other.low_, high_ &= ~other.high_; }

 private:
  void set_word(int w, Word bits) {
    std::memcpy(reinterpret_cast<char*>(this) + w * sizeof(Word), &bits, sizeof(Word));
  }

  FourWords low_{}, high_{};
};

}  // namespace idr
