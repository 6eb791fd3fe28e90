// Sets of nodes, a cache line at a time.
#pragma once

#include "support/bits.hpp"

namespace idr {

constexpr Index kTileSize = 512;

// A subset of one tile of consecutive nodes.
struct alignas(64) Line {
  static constexpr int kWords = kTileSize / 64;

  Word& word_of(Index node) { return words[node / 64 % kWords]; }
  // By value: then nothing overlaps, and the loops become vector instructions.
  void keep(const Line other) {
    for (int w = 0; w < kWords; ++w) words[w] &= other.words[w];
  }
  void add(const Line other) {
    for (int w = 0; w < kWords; ++w) words[w] |= other.words[w];
  }
  void remove(const Line other) {
    for (int w = 0; w < kWords; ++w) words[w] &= ~other.words[w];
  }
  bool empty() const {
    Word any = 0;
    for (int w = 0; w < kWords; ++w) any |= words[w];
    return any == 0;
  }

  Word words[kWords] = {};
};

}  // namespace idr
