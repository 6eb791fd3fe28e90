// Forecasts from many windows in time that share most of their rows, by one sweep for all.
//
// The few other rows, the *extras*, cut the chain into segments. A segment's own blocks are never
// split in any window's fit, so they are kept once and stand for its nodes. Two more fits bound
// those of all windows: one in which no extra ever has mass, and one in which all do. Segments that
// lie strictly above or below a case by those bounds cannot touch its blocks. So a case pools a few
// dozen pieces, and only at the thresholds where mass arrives near it.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "cells/cell.hpp"
#include "fit/runs.hpp"
#include "solver/chains/chain.hpp"

namespace idr {

// Positions among the rows that a cell was made from.
struct Window {
  bool has(Index row) const { return begin <= row && row < end; }

  Index begin, end;
};

template <class Int>
class WindowSweep {
 public:
  struct Case {
    Window window;
    std::array<Index, 2> nodes;  // Its neighbours below and above in that window.
    std::array<std::vector<Jump>, 2> jumps;
    Index low, high;  // The nodes that could touch it, when they were last found.
  };

  // Every window has the `shared` rows, of which there is at least one.
  WindowSweep(const Cell& cell, const std::vector<Int>& weights, Window shared)
      : cell_(cell), weights_(weights), shared_(shared), own_(cell.covariates.size()) {
    std::vector<Sums<Int>> without(own_.size()), with(own_.size());
    std::vector<std::vector<Index>> extras(own_.size());
    for (Index k = 0; k < cell.size(); ++k) {
      const Index v = cell.node[k];
      without[v].weight = with[v].weight += weights[k];
      if (shared.has(cell.row[k])) {
        own_[v].weight += weights[k];
      } else {
        with[v].mass += weights[k];
        extras[v].push_back(k);
      }
    }
    least_ = std::make_unique<Chain<Int>>(std::move(without), kNone);
    greatest_ = std::make_unique<Chain<Int>>(std::move(with), kNone);
    for (Index begin = 0, end = 1; begin < count_of(own_); begin = end++) {
      std::unique_ptr<Chain<Int>> chain;
      if (extras[begin].empty()) {
        while (end < count_of(own_) && extras[end].empty()) ++end;
        chain = std::make_unique<Chain<Int>>(std::vector(own_.begin() + begin, own_.begin() + end),
                                             kNone);
      }
      segment_of_.resize(end, count_of(segments_));
      segments_.push_back({begin, end, std::move(chain), std::move(extras[begin])});
    }
  }

  void add_case(Window window, double x) {
    const Span<double> known = cell_.covariates;
    Index below = count_leading(known, [&](double value) { return value <= x; }) - 1;
    Index above = count_leading(known, [&](double value) { return value < x; });
    while (below >= 0 && !is_in(below, window)) --below;
    while (above < known.size() && !is_in(above, window)) ++above;
    const std::array nodes{below < 0 ? above : below, above == known.size() ? below : above};
    cases.push_back({window, nodes, {}, 0, count_of(known)});
  }

  void run(Pacer& pacer) {
    for (Index t = 0, next = 0; next < cell_.size(); ++t) {
      arrived_ = moved_ = {INT32_MAX, 0};
      for (; next < cell_.size() && cell_.threshold[cell_.by_outcome[next].row] == t; ++next) {
        arrive(cell_.by_outcome[next].row, next);
      }
      for (Case& each : cases) {
        if ((moved_.begin <= each.high) & (moved_.end >= each.low)) update(each, t);
      }
      pacer.spend(256);
    }
  }

  std::vector<Case> cases;

 private:
  struct Segment {
    Index begin, end;
    std::unique_ptr<Chain<Int>> chain;  // None for a single node that has extras.
    std::vector<Index> extras;
  };

  bool is_in(Index v, Window window) const {
    const std::vector<Index>& extras = segments_[segment_of_[v]].extras;
    const auto is_present = [&](Index k) { return window.has(cell_.row[k]); };
    return !(own_[v].weight == Int{0}) || std::any_of(extras.begin(), extras.end(), is_present);
  }

  static void widen(Window& range, Index begin, Index end) {
    range = {std::min(range.begin, begin), std::max(range.end, end)};
  }

  void arrive(Index k, Index step) {
    const Index v = cell_.node[k];
    widen(arrived_, v, v + 1), widen(moved_, v, v + 1);
    if (!shared_.has(cell_.row[k])) return;
    own_[v].mass += weights_[k];
    Arrival<Int> arrival{v, weights_[k]};
    const auto note = [&](const Block<Int>& block) { widen(moved_, block.begin, block.end); };
    least_->advance(step, {&arrival, 1}, note);
    greatest_->advance(step, {&arrival, 1}, note);
    const Segment& segment = segments_[segment_of_[v]];
    arrival.node -= segment.begin;
    if (segment.chain) segment.chain->advance(step, {&arrival, 1}, [](const Block<Int>&) {});
  }

  void update(Case& each, Index threshold) {
    const Sums<Int> top = greatest_->block_of(each.nodes[0]).sums;
    const Sums<Int> bottom = least_->block_of(each.nodes[1]).sums;
    Index low = each.nodes[0], high = each.nodes[1] + 1;
    while (low > 0 && !mean_below(top, least_->block_of(low - 1).sums)) {
      low = least_->block_of(low - 1).begin;
    }
    while (high < count_of(own_) && !mean_below(greatest_->block_of(high).sums, bottom)) {
      high = greatest_->block_of(high).end;
    }
    const bool is_near =
        arrived_.begin < std::max(high, each.high) && arrived_.end > std::min(low, each.low);
    each.low = low, each.high = high;
    if (!is_near) return;
    pool_between(low, high, each.window, threshold);
    for (int side = 0; side < 2; ++side) {
      const auto begins_by = [&](const Piece<Int>& block) {
        return block.begin <= each.nodes[side];
      };
      const double value = mean_of(blocks_[count_leading<Piece<Int>>(blocks_, begins_by) - 1].sums);
      std::vector<Jump>& jumps = each.jumps[side];
      if (value > (jumps.empty() ? 0 : jumps.back().value)) jumps.push_back({threshold, value});
    }
    if (!each.jumps[1].empty() && each.jumps[1].back().value == 1) each.high = kNone;
  }

  // A piece that reaches past an end stays whole: any longer range gives a case the same blocks.
  void pool_between(Index low, Index high, Window window, Index threshold) {
    blocks_.clear();
    for (Index v = low; v < high;) {
      const Segment& segment = segments_[segment_of_[v]];
      if (segment.chain) {
        const Block<Int>& block = segment.chain->block_of(v - segment.begin);
        pool(blocks_, {segment.begin + block.begin, block.sums});
        v = segment.begin + block.end;
        continue;
      }
      Sums<Int> sums = own_[v];
      for (Index k : segment.extras) {
        if (!window.has(cell_.row[k])) continue;
        sums += {cell_.threshold[k] <= threshold ? weights_[k] : Int{0}, weights_[k]};
      }
      if (!(sums.weight == Int{0})) pool(blocks_, {v, sums});
      ++v;
    }
  }

  const Cell& cell_;
  const std::vector<Int>& weights_;
  Window shared_;
  std::vector<Sums<Int>> own_;  // Of each node's shared rows.
  std::unique_ptr<Chain<Int>> least_, greatest_;
  std::vector<Segment> segments_;
  std::vector<Index> segment_of_;
  Window arrived_{},
      moved_{};  // At this threshold: the nodes that gain mass, or whose bounds move.
  std::vector<Piece<Int>> blocks_;
};

}  // namespace idr
