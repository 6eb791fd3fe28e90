// Sets of nodes, a cache line at a time.
#pragma once

#include "support/bits.hpp"

namespace idr {

constexpr Index kTileSize = 512;

// A subset of one tile of consecutive nodes.
struct alignas(64) Line {
  static constexpr int kWords = kTileSize / 64;

  Word& word_of(Index node) { return words[node / 64 % kWords]; }
  bool has(Index node) const { return words[node / 64 % kWords] & bit_of(node); }
  void keep(const Line& other) {
    combine(words, other.words, [](Word a, Word b) { return a & b; });
  }
  void add(const Line& other) {
    combine(words, other.words, [](Word a, Word b) { return a | b; });
  }
  void remove(const Line& other) {
    combine(words, other.words, [](Word a, Word b) { return a & ~b; });
  }
  bool empty() const {
    Word any = 0;
    for (int w = 0; w < kWords; ++w) any |= words[w];
    return any == 0;
  }

  Word words[kWords] = {};

 private:
  // A loop over words that do not overlap becomes vector instructions, unless it is unrolled first.
  template <class Operation>
  static void combine(Word* __restrict own, const Word* __restrict other, Operation operation) {
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1
#endif
    for (int w = 0; w < kWords; ++w) own[w] = operation(own[w], other[w]);
  }
};

}  // namespace idr
