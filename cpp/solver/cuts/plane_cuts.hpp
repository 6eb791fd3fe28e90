// Minimum lower sets in the plane: solves one threshold, and needs no graph.
//
// As in LowerSets, a set is cut at its mean until it is level. A node's excess is mass - mean *
// weight, and may flow to any node below it. Here the maximum flow is greedy: sweeping across, each
// excess fills the highest deficits that are not above it, since lower ones serve more of the nodes
// to come. A sweep back finds the staircase that the excess left over can reach. So a cut costs a
// few steps for each node, and a threshold about log2(blocks) cuts of all nodes.
#pragma once

#include <algorithm>
#include <vector>

#include "solver/cuts/plane.hpp"
#include "solver/exact/level.hpp"
#include "support/bits.hpp"

namespace idr {

template <class Int>
class PlaneCuts {
 public:
  PlaneCuts(const Plane& plane, Pacer& pacer)
      : plane_(plane),
        pacer_(pacer),
        points_(plane.across.size()),
        weak_(points_.size()),
        deficit_(points_.size()),
        open_(count_of(points_)),
        lowest_filled_(points_.size()),
        numbers_(points_.size()) {}

  // Fits the nodes for which includes(node) holds, and calls settle(nodes, sums) for each level.
  template <class Includes, class Settle>
  void solve(Span<Sums<Int>> own, Includes includes, Settle settle) {
    std::vector<Set> sets{gather(own, includes)};
    while (!sets.empty()) {
      const Set set = sets.back();
      sets.pop_back();
      const bool is_extreme = set.sums.mass == Int{0} || set.sums.mass == set.sums.weight;
      if (!is_extreme && push_excess(set)) {
        const Set strong = partition(set);
        sets.push_back(strong);
        sets.push_back({set.points + strong.size, set.size - strong.size, set.sums - strong.sums});
      } else if (set.size > 0) {
        for (Index k = 0; k < set.size; ++k) numbers_[k] = set.points[k].node;
        settle(Span<Index>(numbers_.data(), set.size), set.sums);
      }
      pacer_.spend(8 + Offset{4} * set.size);
    }
  }

 private:
  using Amount = decltype(full_product(Int{}, Int{}));
  static constexpr Index kNoExcess = INT32_MAX;  // Above every height.

  struct Point {
    Index node, height;  // The heights of a set are 0, 1, 2, ...
    Sums<Int> sums;
  };
  struct Set {
    Point* points;  // In order across.
    Index size;
    Sums<Int> sums;
  };

  template <class Includes>
  Set gather(Span<Sums<Int>> own, Includes includes) {
    Index height = 0;
    for (Index v : plane_.upwards) {
      numbers_[v] = height;
      height += includes(v);
    }
    Set set{points_.data(), 0, {}};
    for (Index v : plane_.across) {
      if (!includes(v)) continue;
      points_[set.size++] = {v, numbers_[v], own[v]};
      set.sums += own[v];
    }
    return set;
  }

  // Returns whether any excess is left over. A point that has some counts as filling height kNone.
  bool push_excess(const Set& set) {
    bool is_left_over = false;
    for (Index k = 0; k < set.size; ++k) {
      const Point& point = set.points[k];
      Amount has = full_product(point.sums.mass, set.sums.weight);
      Amount due = full_product(point.sums.weight, set.sums.mass);
      lowest_filled_[k] = kNoExcess;
      if (has < due) {
        deficit_[point.height] = due -= has;
        open_.insert(point.height);
      } else if (due < has) {
        lowest_filled_[k] = fill(point.height, has -= due);
        is_left_over |= lowest_filled_[k] == kNone;
      }
    }
    for (Index height = set.size - 1; (height = open_.floor(height)) != kNone;) open_.erase(height);
    return is_left_over;
  }

  Index fill(Index height, Amount excess) {
    while ((height = open_.floor(height)) != kNone) {
      Amount& deficit = deficit_[height];
      if (excess < deficit) {
        deficit -= excess;
        break;
      }
      open_.erase(height);
      if (!(deficit < excess)) break;
      excess -= deficit;
    }
    return height;
  }

  // Moves the strong side to the front, and returns it. A point is strong if it is below a strong
  // one, has excess left over, or has filled a strong one.
  Set partition(const Set& set) {
    Index* is_strong = lowest_filled_.data();
    for (Index k = set.size - 1, stair = kNone; k >= 0; --k) {
      const Index height = set.points[k].height;
      stair = std::max(stair, lowest_filled_[k] <= stair ? height : kNone);
      numbers_[height] = is_strong[k] = height <= stair;
    }
    // Now each height gets the number of strong points under it.
    std::exclusive_scan(numbers_.begin(), numbers_.begin() + set.size, numbers_.begin(), 0);
    Set strong{set.points, 0, {}};
    Index weak = 0;
    for (Index k = 0; k < set.size; ++k) {
      Point point = set.points[k];
      const Index under = numbers_[point.height];
      point.height = is_strong[k] ? under : point.height - under;
      set.points[strong.size] = weak_[weak] = point;
      strong.size += is_strong[k];
      weak += 1 - is_strong[k];
    }
    std::copy_n(weak_.begin(), weak, set.points + strong.size);
    for (Index k = 0; k < strong.size; ++k) strong.sums += set.points[k].sums;
    return strong;
  }

  const Plane& plane_;
  Pacer& pacer_;
  std::vector<Point> points_, weak_;  // Each set is a range of points_.
  std::vector<Amount> deficit_;       // At the heights in open_.
  IndexSet open_;
  std::vector<Index> lowest_filled_;  // By each point of the set.
  std::vector<Index> numbers_;        // Scratch: for each node, height or point.
};

}  // namespace idr
