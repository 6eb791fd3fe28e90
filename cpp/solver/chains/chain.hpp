// The solver for totally ordered nodes: pool adjacent violators, warm-started across thresholds.
//
// Blocks are maximal, so their means strictly decrease along the chain. When a node gains mass, its
// block swallows the blocks before it that are no higher, and sheds its tail of least mean for as
// long as that mean is lower than its own. Nothing else changes. A short tail is searched node by
// node and a long one through a HullTree, which makes a step polylogarithmic.
#pragma once

#include <utility>
#include <vector>

#include "solver/chains/hull_tree.hpp"
#include "solver/problem.hpp"

namespace idr {

template <class Int>
struct Block {
  Index begin, end;
  Index born;  // The threshold at which it was formed.
  Sums<Int> sums;
};

template <class Int>
class Chain {
 public:
  Chain(std::vector<Sums<Int>> own, Index born)
      : own_(std::move(own)), hulls_(own_), starts_(size()), blocks_(size()) {
    pool_all(born);
  }
  Chain(const Chain&) = delete;

  Index size() const { return count_of(own_); }
  const Block<Int>& block_of(Index node) const { return blocks_[starts_.floor(node)]; }

  template <class Visit>
  void for_each_block(Visit visit) const {
    for (Index v = 0; v < size(); v = blocks_[v].end) visit(blocks_[v]);
  }

  // Moves on to a threshold. Calls retire(block) for each block of earlier thresholds that ends.
  template <class Retire>
  void advance(Index threshold, Span<Arrival<Int>> arrivals, Retire retire) {
    const auto dissolve = [&](const Block<Int>& block) {
      if (block.born < threshold) retire(block);
      starts_.erase(block.begin);
    };
    const bool in_one_go = arrivals.size() * kStepCost > size();
    for (const auto& [node, mass] : arrivals) {
      own_[node].mass += mass;
      hulls_.mark(node);
      if (in_one_go) continue;
      Block<Int> block = block_of(node);
      dissolve(block);
      block.born = threshold;
      block.sums.mass += mass;
      place(raise(block, node + 1, dissolve, [&](const Block<Int>& tail) { place(tail); }));
    }
    if (!in_one_go) return;
    for_each_block(dissolve);
    pool_all(threshold);
  }

  // The block that would hold a new row with these sums, placed right after `node`, if its mean is
  // at least that of the node's block. Changes nothing.
  Block<Int> probe(Index node, const Sums<Int>& row) {
    Block<Int> block = block_of(node);
    block.sums += row;
    const auto ignore = [](const Block<Int>&) {};
    return raise(block, node + 1, ignore, ignore);
  }

 private:
  static constexpr Offset kStepCost = 16;  // Of an arrival, in nodes pooled from scratch.
  static constexpr Index kLongTail = 8 * HullTree<Int>::kLeaf;

  void place(const Block<Int>& block) {
    starts_.insert(block.begin);
    blocks_[block.begin] = block;
  }

  void pool_all(Index born) {
    pieces_.clear();
    for (Index v = 0; v < size(); ++v) pool(pieces_, {v, own_[v]});
    Index end = size();
    for (auto it = pieces_.rbegin(); it != pieces_.rend(); ++it) {
      place({it->begin, std::exchange(end, it->begin), born, it->sums});
    }
  }

  // Restores optimality around a block that has gained mass before the node `tail`.
  template <class Swallow, class Shed>
  Block<Int> raise(Block<Int> block, Index tail, Swallow swallow, Shed shed) {
    const bool is_long = block.end - tail > kLongTail;
    if (is_long) hulls_.cover(tail, block.end, pieces_);
    Index count = is_long ? count_of(pieces_) : block.end - tail;
    for (;;) {
      while (block.begin > 0) {
        const Block<Int>& before = block_of(block.begin - 1);
        if (mean_below(block.sums, before.sums)) break;
        swallow(before);
        block.begin = before.begin;
        block.sums += before.sums;
      }
      const Sums<Int>* nodes = own_.data() + tail;
      const Piece<Int> least =
          is_long ? least_tail(count, block.sums, [&](Index k) { return pieces_[k].sums; })
                  : least_tail(count, block.sums, [&](Index k) { return nodes[k]; });
      if (least.begin == count) return block;
      count = least.begin;
      const Index cut = is_long ? pieces_[count].begin : tail + count;
      shed(Block<Int>{cut, block.end, block.born, least.sums});
      block.end = cut;
      block.sums -= least.sums;
    }
  }

  // The longest of the tails of least mean, if that is below the mean of `bar`; else an empty one.
  template <class SumsAt>
  static Piece<Int> least_tail(Index count, const Sums<Int>& bar, SumsAt sums_at) {
    Piece<Int> least{count, bar};
    Sums<Int> sums;
    for (Index k = count - 1; k >= 0; --k) {
      // A new least is rare. As a loop of its own, this is a branch and not a chain of selects.
      while (mean_below(least.sums, sums += sums_at(k))) {
        if (--k < 0) break;
      }
      if (k >= 0) least = {k, sums};
    }
    if (!mean_below(least.sums, bar)) least.begin = count;
    return least;
  }

  std::vector<Sums<Int>> own_;
  HullTree<Int> hulls_;
  IndexSet starts_;
  std::vector<Block<Int>> blocks_;  // Valid at the nodes in starts_.
  std::vector<Piece<Int>> pieces_;
};

}  // namespace idr
