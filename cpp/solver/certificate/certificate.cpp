#include "solver/certificate/certificate.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "solver/certificate/transfers.hpp"
#include "support/max_flow.hpp"

namespace idr {
namespace {

class Checker {
 public:
  Checker(const Poset& poset, const Dag& dag, const Rows& rows, double tolerance, Job& job)
      : dag_(dag),
        rows_(rows),
        rows_at_(group_by(rows.threshold, rows.thresholds)),
        tolerance_(tolerance),
        job_(job),
        pacer_(job),
        nodes_(dag.size()) {
    if (poset.nodes.in_plane()) transfers_.emplace(poset.nodes);
    if (!rows.weight.empty()) heaviest_ = *std::max_element(rows.weight.begin(), rows.weight.end());
    // In the order in which the masses arrive, so that a full node has exactly its weight.
    for (Index row : rows_at_.items) nodes_[rows.node[row]].weight += weight_of(row);
  }

  Certificate run(const Jumps& jumps) {
    jumps.for_each_run([&](const Run& run) {
      while (threshold_ < run.jump.threshold) finish_threshold();
      for (Index p = run.begin; p < run.end; ++p)
        pending_.push_back({jumps.node_at(p), run.jump.value});
    });
    while (threshold_ < rows_.thresholds) finish_threshold();
    return certificate_;
  }

 private:
  struct Node {
    double mass = 0, weight = 0, value = 0;
    Index checked = kNone;  // The last threshold at which it was.
    Index place = 0;        // In set_.
  };

  double weight_of(Index row) const {
    return rows_.weight.empty() ? 1 : rows_.weight[row] / heaviest_;
  }
  bool is_tight(Index u, Index v) const {
    return std::abs(nodes_[u].value - nodes_[v].value) <= tolerance_;
  }
  double residual(Index v) const { return nodes_[v].mass - nodes_[v].weight * nodes_[v].value; }

  template <class Visit>
  void for_tight_neighbors(Index v, Visit visit) {
    const Span<Index> below = dag_.predecessors[v], above = dag_.successors[v];
    // Whether an edge is tight cannot be foreseen, so they are picked without a branch.
    Index count = 0;
    for (Index u : below) tight_[count] = u, count += is_tight(u, v);
    for (Index u : above) tight_[count] = u, count += is_tight(u, v);
    for (Index k = 0; k < count; ++k) visit(tight_[k]);
    pacer_.spend(4 + below.size() + above.size());
  }

  void finish_threshold() {
    seeds_.clear();
    for (Index row : rows_at_[threshold_]) {
      nodes_[rows_.node[row]].mass += weight_of(row);
      seeds_.push_back(rows_.node[row]);
    }
    for (const auto& [v, value] : pending_) {
      seeds_.push_back(v);
      for_tight_neighbors(v, [&](Index u) { seeds_.push_back(u); });
    }
    for (const auto& [v, value] : pending_) nodes_[v].value = value;
    for (const auto& [v, value] : pending_) {
      for (Index u : dag_.predecessors[v]) {
        certificate_.order.raise_to(value - nodes_[u].value, threshold_, v);
      }
    }
    pending_.clear();
    for (Index v : seeds_) {
      // A node with no residual is no reason to search the large sets at 0 and 1: all their
      // residuals have one sign, so any fault shows at its own node.
      const bool is_extreme = nodes_[v].value == 0 || nodes_[v].value == 1;
      if (nodes_[v].checked != threshold_ && !(is_extreme && residual(v) == 0)) check_set(v);
    }
    ++threshold_;
    job_.advance(1);
  }

  void check_set(Index seed) {
    set_.clear();
    const auto add = [&](Index v) {
      if (std::exchange(nodes_[v].checked, threshold_) == threshold_) return;
      nodes_[v].place = count_of(set_);
      set_.push_back(v);
    };
    add(seed);
    double weight = 0, total = 0, lightest = kUnbounded;
    Offset edges = 0;
    for (std::size_t next = 0; next < set_.size(); ++next) {
      const Index v = set_[next];
      weight += nodes_[v].weight;
      lightest = std::min(lightest, nodes_[v].weight);
      total += residual(v);
      for_tight_neighbors(v, [&](Index u) { add(u), edges += u < v; });
    }
    double stuck = edges == count_of(set_) - 1 ? stuck_in_tree() : stuck_in_graph(weight);
    // What is stuck leaves a deficit of its own size, less the total.
    stuck = std::max(stuck, stuck - total);
    certificate_.optimality.raise_to(stuck / weight, threshold_, seed);
    if (stuck <= tolerance_ * weight && stuck > tolerance_ * lightest) check_light_parts(seed);
  }

  // Beside heavy nodes, the fault of light ones is a small share of the set's weight. Some part of
  // the set is off by more than the tolerance if residuals that are lessened by so much get stuck.
  void check_light_parts(Index seed) {
    const double allowed = std::max(tolerance_, kRounding);
    for (const double sign : {1.0, -1.0}) {
      const double stuck = stuck_in_network(sign, allowed);
      if (stuck == 0) continue;
      double weight = 0;
      for (Index k = 0; k < count_of(set_); ++k) {
        if (!network_.reaches_sink(k) &&
            sign * residual(set_[k]) > allowed * nodes_[set_[k]].weight)
          weight += nodes_[set_[k]].weight;
      }
      certificate_.optimality.raise_to(allowed + stuck / weight, threshold_, seed);
    }
  }

  // The positive residual that no flow takes away. In a tree, as on every chain, each leaf in turn
  // passes on what its edge can carry. A node's parent is its neighbour that comes first in set_.
  double stuck_in_tree() {
    left_.clear();
    for (Index v : set_) left_.push_back(residual(v));
    double stuck = 0;
    for (Index k = count_of(set_) - 1; k > 0; --k) {
      Index parent = set_[k];
      for_tight_neighbors(set_[k], [&](Index u) { parent = nodes_[u].place < k ? u : parent; });
      if ((left_[k] > 0) == (parent < set_[k])) {
        left_[nodes_[parent].place] += left_[k];
      } else {
        stuck += std::max(0.0, left_[k]);
      }
    }
    return stuck + std::max(0.0, left_[0]);
  }

  double stuck_in_graph(double weight) {
    if (!transfers_) return stuck_in_network(1, 0);
    const double left = transfers_->left_over(set_, [&](Index v) { return residual(v); });
    return left <= std::min(kRounding, tolerance_) * weight ? left : stuck_in_network(1, 0);
  }

  // The same by a maximum flow from nothing. With the sign -1, it is the deficit that none fills.
  double stuck_in_network(double sign, double allowed) {
    const Index source = count_of(set_), sink = source + 1;
    const auto supply = [&](Index v) { return sign * residual(v) - allowed * nodes_[v].weight; };
    network_.reset(sink + 1);
    Index supplies = 0;
    for (Index k = 0; k < source; ++k) {
      if (supply(set_[k]) > 0) supplies = network_.add_arc(source, k, supply(set_[k])) + 1;
    }
    for (Index k = 0; k < source; ++k) {
      const Index v = set_[k];
      if (supply(v) < 0) network_.add_arc(k, sink, -supply(v));
      for (Index u : sign > 0 ? dag_.predecessors[v] : dag_.successors[v]) {
        if (is_tight(u, v)) network_.add_arc(k, nodes_[u].place, kUnbounded);
      }
    }
    network_.solve(source, sink, pacer_);
    double stuck = 0;
    for (Index arc = 0; arc < supplies; ++arc) stuck += network_.room(arc);
    return stuck;
  }

  static constexpr double kRounding = 0x1p-43;  // As a share of a weight.
  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();

  const Dag& dag_;
  const Rows& rows_;
  Lists rows_at_;
  double tolerance_, heaviest_ = 1;
  Job& job_;
  Pacer pacer_;
  Index threshold_ = 0;
  std::vector<Node> nodes_;
  std::vector<std::pair<Index, double>> pending_;  // The jumps at this threshold.
  std::vector<Index> seeds_, set_, tight_ = std::vector<Index>(dag_.size());
  std::vector<double> left_;
  std::optional<Transfers> transfers_;
  MaxFlow<double> network_;
  Certificate certificate_;
};

}  // namespace

Certificate certify(const Poset& poset, const Dag& dag, const Rows& rows, const Jumps& jumps,
                    double tolerance, Job& job) {
  rows.check();
  require(poset.size() == rows.nodes && dag.size() == rows.nodes && jumps.nodes() == rows.nodes &&
              jumps.thresholds() == rows.thresholds,
          "the fit is of other rows");
  require(tolerance >= 0, "the tolerance is negative");
  for (double w : rows.weight) require(w > 0 && std::isfinite(w), "a weight is out of range");
  return Checker(poset, dag, rows, tolerance, job).run(jumps);
}

}  // namespace idr
