// The training rows, as the solvers see them.
#pragma once

#include <vector>

#include "solver/exact/weights.hpp"

namespace idr {

struct Rows {
  // Throws unless the indices are in range and the arrays agree.
  void check() const {
    require(!node.empty() && threshold.size() == node.size(), "each row needs a threshold");
    require(weight.empty() || weight.size() == node.size(), "each row needs a weight");
    require(nodes <= node.size() && thresholds <= node.size(), "there are too few rows");
    require_below(node, nodes, "a node is out of range");
    require_below(threshold, thresholds, "a threshold is out of range");
  }

  Index nodes, thresholds;
  Span<Index> node, threshold;  // Of each row.
  Span<double> weight;          // Empty for equal weights.
};

// Mass that a node gains at a threshold.
template <class Int>
struct Arrival {
  Index node;
  Int mass;
};

template <class Int>
class Problem {
 public:
  Problem(const Rows& rows, const std::vector<Int>& weights) : weights_(rows.nodes) {
    const Lists by_threshold = group_by(rows.threshold, rows.thresholds);
    std::vector<Index> latest(rows.nodes, kNone);  // Each node's last arrival.
    arrivals_.reserve(weights.size());
    start_.reserve(by_threshold.start.size());
    for (Index t = 0; t < rows.thresholds; ++t) {
      start_.push_back(count_of(arrivals_));
      for (Index row : by_threshold[t]) {
        const Index v = rows.node[row];
        if (latest[v] < start_[t]) {
          latest[v] = count_of(arrivals_);
          arrivals_.push_back({v, 0});
        }
        arrivals_[latest[v]].mass += weights[row];
        weights_[v] += weights[row];
      }
    }
    start_.push_back(count_of(arrivals_));
    for (Index arrival : latest) require(arrival != kNone, "a node has no row");
  }

  Index nodes() const { return count_of(weights_); }
  Index thresholds() const { return count_of(start_) - 1; }
  Offset arrival_count() const { return start_.back(); }

  // The arrivals at thresholds [begin, end). A threshold has at most one for each node.
  Span<Arrival<Int>> arrivals(Index begin, Index end) const {
    return {arrivals_.data() + start_[begin], start_[end] - start_[begin]};
  }

  // Each node's sums just before a threshold.
  std::vector<Sums<Int>> sums_before(Index threshold) const {
    std::vector<Sums<Int>> sums(nodes());
    for (Index v = 0; v < nodes(); ++v) sums[v].weight = weights_[v];
    for (const Arrival<Int>& arrival : arrivals(0, threshold)) {
      sums[arrival.node].mass += arrival.mass;
    }
    return sums;
  }

 private:
  std::vector<Int> weights_;
  std::vector<Index> start_;
  std::vector<Arrival<Int>> arrivals_;
};

// Checks the rows, and returns work(problem) for the kind of integer that their weights need.
template <class Work>
auto with_problem(const Rows& rows, Work work) {
  rows.check();
  return std::visit([&](const auto& weights) { return work(Problem(rows, weights)); },
                    integer_weights(rows.weight, count_of(rows.node)));
}

}  // namespace idr
