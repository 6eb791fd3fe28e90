// A flow down the cover edges, kept from one threshold to the next and mended where a set changes.
//
// Most of the old flow still serves. Each round grows a forest from the nodes that have residual
// left over, along edges with room, and sends down it what the nodes in deficit ask for. This only
// proposes multipliers: what they leave uncancelled is measured afresh for every set.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "order/covers.hpp"

namespace idr {

class Multipliers {
 public:
  explicit Multipliers(const Dag& dag) : dag_(dag), flow_(dag.edges()), edge_above_(dag.edges()) {
    std::vector<Offset> next = dag.successors.start;
    for (Offset edge = 0; edge < dag.edges(); ++edge) {
      edge_above_[next[dag.predecessors.items[edge]]++] = edge;
    }
  }

  void clear() { arcs_.clear(), start_.assign(1, 0), excess_.clear(); }
  Offset edges() const { return static_cast<Offset>(arcs_.size() / 2); }

  // Adds the next node of a set. place_if_tight(u) is a neighbour's place in the set, or kNone.
  template <class PlaceIfTight>
  void add(Index v, double residual, PlaceIfTight place_if_tight) {
    for (Offset edge = dag_.predecessors.start[v]; edge < dag_.predecessors.start[v + 1]; ++edge) {
      if (const Index to = place_if_tight(dag_.predecessors.items[edge]); to != kNone) {
        arcs_.push_back({&flow_[edge], to, true});
        residual -= flow_[edge];
      } else {
        flow_[edge] = 0;
      }
    }
    for (Offset k = dag_.successors.start[v]; k < dag_.successors.start[v + 1]; ++k) {
      if (const Index to = place_if_tight(dag_.successors.items[k]); to != kNone) {
        arcs_.push_back({&flow_[edge_above_[k]], to, false});
        residual += flow_[edge_above_[k]];
      }
    }
    start_.push_back(static_cast<Offset>(arcs_.size()));
    excess_.push_back(residual);
  }

  // Returns the positive residual that is left. Amounts below `crumb` are not worth moving.
  double mend(double crumb, Pacer& pacer) {
    constexpr int kMostRounds = 40;
    for (int round = 0; round < kMostRounds && grow_forest(crumb) && send(crumb); ++round) {
      pacer.spend(static_cast<Offset>(arcs_.size()));
    }
    double left = 0;
    for (double excess : excess_) left += std::max(excess, 0.0);
    return left;
  }

 private:
  struct Arc {
    double* flow;
    Index to;
    bool is_down;  // Then it has any room. Upwards it can only take flow back.
  };
  struct Branch {
    Index node, parent;  // The parent's position in the forest, or kNone.
    const Arc* arc;
    double wanted;
  };

  bool grow_forest(double crumb) {
    forest_.clear();
    is_reached_.assign(excess_.size(), false);
    double wanted = 0;
    for (Index k = 0; k < count_of(excess_); ++k) {
      wanted += excess_[k] < -crumb;
      if (excess_[k] <= crumb) continue;
      forest_.push_back({k, kNone, nullptr, 0});
      is_reached_[k] = true;
    }
    for (Index next = 0; next < count_of(forest_) && wanted > 0; ++next) {
      const Index v = forest_[next].node;
      for (const Arc *arc = arcs_.data() + start_[v], *end = arcs_.data() + start_[v + 1];
           arc != end; ++arc) {
        if (is_reached_[arc->to] || !(arc->is_down || *arc->flow > crumb)) continue;
        is_reached_[arc->to] = true;
        wanted -= excess_[arc->to] < -crumb;
        forest_.push_back({arc->to, next, arc, std::max(-excess_[arc->to], 0.0)});
      }
    }
    return !forest_.empty();
  }

  // Whether anything was sent.
  bool send(double crumb) {
    for (auto it = forest_.rbegin(); it != forest_.rend() && it->arc; ++it) {
      if (!it->arc->is_down) it->wanted = std::min(it->wanted, *it->arc->flow);
      forest_[it->parent].wanted += it->wanted;
    }
    bool has_sent = false;
    for (const Branch& branch : forest_) {
      if (!branch.arc) continue;
      double& supply = excess_[forest_[branch.parent].node];
      const double amount = std::clamp(supply, 0.0, branch.wanted);
      *branch.arc->flow += branch.arc->is_down ? amount : -amount;
      supply -= amount, excess_[branch.node] += amount;
      has_sent |= amount > crumb;
    }
    return has_sent;
  }

  const Dag& dag_;
  std::vector<double> flow_;        // By position among the predecessors. Never negative.
  std::vector<Offset> edge_above_;  // That position, for each position among the successors.
  std::vector<Arc> arcs_;
  std::vector<Offset> start_;
  std::vector<double> excess_;
  std::vector<Branch> forest_;
  std::vector<char> is_reached_;
};

}  // namespace idr
