// Bit scans, and a set of indices with fast neighbour search.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "support/types.hpp"

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace idr {

using Word = std::uint64_t;

// Both scans need word != 0.
inline int lowest_bit(Word word) {
#ifdef _MSC_VER
  unsigned long bit;
  _BitScanForward64(&bit, word);
  return static_cast<int>(bit);
#else
  return __builtin_ctzll(word);
#endif
}

inline int highest_bit(Word word) {
#ifdef _MSC_VER
  unsigned long bit;
  _BitScanReverse64(&bit, word);
  return static_cast<int>(bit);
#else
  return 63 - __builtin_clzll(word);
#endif
}

inline Word bit_of(Index i) { return Word{1} << (i & 63); }

// A subset of [0, size) as a bitset, with a second bitset of its non-empty words.
class IndexSet {
 public:
  explicit IndexSet(Index size) : words_(size / 64 + 1), used_(size / 4096 + 1) {}

  void insert(Index i) {
    words_[i >> 6] |= bit_of(i);
    used_[i >> 12] |= bit_of(i >> 6);
  }

  void erase(Index i) {
    if (!(words_[i >> 6] &= ~bit_of(i))) used_[i >> 12] &= ~bit_of(i >> 6);
  }

  // The largest member that is at most i, or kNone.
  Index floor(Index i) const {
    Index word = i >> 6;
    Word bits = words_[word] & (bit_of(i) | (bit_of(i) - 1));
    if (!bits) {
      Index group = word >> 6;
      Word used = used_[group] & (bit_of(word) - 1);
      for (; !used; used = used_[--group]) {
        if (group == 0) return kNone;
      }
      word = group * 64 + highest_bit(used);
      bits = words_[word];
    }
    return word * 64 + highest_bit(bits);
  }

  // Visits the members in increasing order, and empties the set.
  template <class Visit>
  void drain(Visit visit) {
    for (Index group = 0; group < count_of(used_); ++group) {
      for (Word& used = used_[group]; used; used &= used - 1) {
        const Index word = group * 64 + lowest_bit(used);
        for (Word bits = words_[word]; bits; bits &= bits - 1) visit(word * 64 + lowest_bit(bits));
        words_[word] = 0;
      }
    }
  }

  // Calls visit(begin, end) on the longest runs of consecutive members, in increasing order, and
  // empties the set. It needs the least and the greatest member.
  template <class Visit>
  void drain_runs(Index least, Index greatest, Visit visit) {
    Index begin = least, end = least;  // The next word may extend this run.
    for (Index group = least >> 12; group <= greatest >> 12; ++group) {
      for (Word& used = used_[group]; used; used &= used - 1) {
        const Index word = group * 64 + lowest_bit(used);
        const Word bits = std::exchange(words_[word], 0);
        Word firsts = bits & ~(bits << 1), lasts = bits & ~(bits >> 1);
        for (; firsts; firsts &= firsts - 1, lasts &= lasts - 1) {
          const Index first = word * 64 + lowest_bit(firsts);
          if (first != end) visit(std::exchange(begin, first), end);
          end = word * 64 + lowest_bit(lasts) + 1;
        }
      }
    }
    visit(begin, end);
  }

 private:
  std::vector<Word> words_, used_;
};

}  // namespace idr
