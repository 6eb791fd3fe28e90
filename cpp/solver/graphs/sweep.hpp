// Takes a forest from one threshold to the next, by warm steps or a cold solve.
#pragma once

#include <type_traits>

#include "solver/active_set/active_set.hpp"
#include "solver/active_set/dense_edges.hpp"
#include "solver/active_set/near_edges.hpp"
#include "solver/cuts/lower_sets.hpp"
#include "solver/solve.hpp"

namespace idr {

// `Graph` is an EdgeMatrix, or the Lists of each node's predecessors.
template <class Int, class Graph>
class ThresholdSweep {
  static constexpr bool kIsDense = std::is_same_v<Graph, EdgeMatrix>;
  using Edges = std::conditional_t<kIsDense, DenseEdges<Int>, NearEdges<Int>>;
  using Labels = std::conditional_t<kIsDense, DenseLabels, SparseLabels>;

 public:
  // Starts at the fit to `own`. Pending changes are listed in forest.settled.
  ThresholdSweep(const Graph& graph, std::vector<Sums<Int>> own, Method method, Job& job)
      : forest(std::move(own)),
        graph_(graph),
        method_(method),
        pacer_(job),
        active_set_(graph, forest, pacer_),
        cold_cost_(kColdGuess * (graph.size() + Labels::scan_cost(graph))) {
    const auto has_mass = [](const Sums<Int>& sums) { return !(sums.mass == Int{0}); };
    if (std::any_of(forest.own.begin(), forest.own.end(), has_mass)) solve_cold();
    forest.settled.clear();
  }

  // Takes warm steps for as long as the rest of them look cheaper than a cold solve.
  void advance(Span<Arrival<Int>> arrivals) {
    const Offset start = pacer_.spent();
    Offset next = 0;
    for (; next < arrivals.size() && is_warm_cheaper(arrivals.size() - next, start); ++next) {
      const Offset before = pacer_.spent();
      active_set_.add(arrivals[next].node, {arrivals[next].mass, 0});
      step_cost_ += (static_cast<double>(pacer_.spent() - before) - step_cost_) / kMemory;
    }
    if (next == arrivals.size()) return;
    for (; next < arrivals.size(); ++next) {
      forest.own[arrivals[next].node].mass += arrivals[next].mass;
    }
    solve_cold();
  }

  Span<double> values() const { return forest.value; }
  std::vector<Index>& settled() { return forest.settled; }
  ActiveSet<Int, Edges>& active_set() { return active_set_; }

  Forest<Int> forest;

 private:
  static constexpr Offset kColdGuess = 100;  // Work per node, until a cold solve has been seen.
  static constexpr double kMemory = 16;      // Steps that the estimate of a step's cost averages.

  bool is_warm_cheaper(Offset steps, Offset start) const {
    if (method_ != Method::automatic) return method_ == Method::active_set;
    if (steps == 1) return true;
    return pacer_.spent() - start < cold_cost_ && steps * step_cost_ < cold_cost_;
  }

  void solve_cold() {
    const Offset before = pacer_.spent();
    LowerSets<Int, Labels>(graph_, forest, pacer_).solve();
    active_set_.forget();
    cold_cost_ = pacer_.spent() - before;
    // Without this, one dear step could keep warm steps from ever being tried again.
    step_cost_ *= 1 - 1 / kMemory;
  }

  const Graph& graph_;
  Method method_;
  Pacer pacer_;
  ActiveSet<Int, Edges> active_set_;
  Offset cold_cost_;
  double step_cost_ = 1000;
};

}  // namespace idr
