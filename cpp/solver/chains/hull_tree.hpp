// The pooled blocks of ranges of a chain, cached in a binary tree.
//
// A block of a range's own fit is never split in the fit of a longer range, so it can stand for
// its nodes. A range of length L then shrinks to the blocks of O(log L) cached ranges: the edges of
// their concave hulls. A change only marks the ranges above it; they are pooled again when asked.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "solver/exact/level.hpp"

namespace idr {

// Consecutive nodes, up to where the next piece begins.
template <class Int>
struct Piece {
  Index begin;
  Sums<Int> sums;
};

// One step of the pool-adjacent-violators algorithm: keeps the means strictly decreasing.
template <class Int>
void pool(std::vector<Piece<Int>>& blocks, Piece<Int> piece) {
  for (; !blocks.empty() && !mean_below(piece.sums, blocks.back().sums); blocks.pop_back()) {
    piece = {blocks.back().begin, blocks.back().sums + piece.sums};
  }
  blocks.push_back(piece);
}

template <class Int>
class HullTree {
 public:
  static constexpr Index kLeaf = 64;  // Nodes in the shortest range.

  explicit HullTree(const std::vector<Sums<Int>>& own) : own_(own) {
    while (leaves_ * kLeaf < count_of(own)) leaves_ *= 2;
    is_fresh_.resize(2 * leaves_);
  }

  void mark(Index node) {
    for (Offset i = leaves_ + node / kLeaf; is_fresh_[i]; i /= 2) is_fresh_[i] = false;
  }

  // Replaces `out` with pieces that make up [begin, end), which must hold a whole leaf.
  void cover(Index begin, Index end, std::vector<Piece<Int>>& out) {
    blocks_.resize(2 * leaves_);
    out.clear();
    const Index first = (begin + kLeaf - 1) / kLeaf, last = end / kLeaf;
    add_nodes(begin, first * kLeaf, out);
    for (Offset leaf = first; leaf < last;) {
      const int height = std::min(lowest_bit(leaves_ + leaf), highest_bit(last - leaf));
      const std::vector<Piece<Int>>& blocks = blocks_of((leaves_ + leaf) >> height);
      out.insert(out.end(), blocks.begin(), blocks.end());
      leaf += Offset{1} << height;
    }
    add_nodes(last * kLeaf, end, out);
  }

 private:
  void add_nodes(Index begin, Index end, std::vector<Piece<Int>>& out) const {
    const std::size_t first = out.size();
    out.resize(first + end - begin);
    for (Index v = begin; v < end; ++v) out[first + v - begin] = {v, own_[v]};
  }

  // Recurses no deeper than the height of the tree.
  const std::vector<Piece<Int>>& blocks_of(Offset i) {
    std::vector<Piece<Int>>& blocks = blocks_[i];
    if (is_fresh_[i]) return blocks;
    if (i >= leaves_) {
      blocks.clear();
      const Index begin = static_cast<Index>(i - leaves_) * kLeaf;
      for (Index v = begin; v < begin + kLeaf; ++v) pool(blocks, {v, own_[v]});
    } else {
      blocks = blocks_of(2 * i);
      const std::vector<Piece<Int>>& right = blocks_of(2 * i + 1);
      auto next = right.begin();
      for (; next != right.end() && !mean_below(next->sums, blocks.back().sums); ++next) {
        pool(blocks, *next);
      }
      blocks.insert(blocks.end(), next, right.end());
    }
    is_fresh_[i] = true;
    return blocks;
  }

  const std::vector<Sums<Int>>& own_;
  Offset leaves_ = 1;
  std::vector<std::uint8_t> is_fresh_;  // A fresh range has fresh halves. Entry 0 is never fresh.
  std::vector<std::vector<Piece<Int>>> blocks_;
};

}  // namespace idr
