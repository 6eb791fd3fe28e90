// Takes a forest from one threshold to the next, by warm steps or a cold solve.
#pragma once

#include "solver/active_set/active_set.hpp"
#include "solver/cuts/lower_sets.hpp"
#include "solver/solve.hpp"

namespace idr {

template <class Int>
class ThresholdSweep {
 public:
  // Starts at the fit to `own`. Pending changes are listed in forest.settled.
  ThresholdSweep(const Dag& dag, std::vector<Sums<Int>> own, Method method, Job& job)
      : forest(std::move(own)),
        dag_(dag),
        method_(method),
        pacer_(job),
        active_set_(dag, forest, pacer_),
        cold_cost_(kColdGuess * (dag.size() + dag.edges() / 8)) {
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
      active_set_.add_mass(arrivals[next].node, arrivals[next].mass);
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
  ActiveSet<Int>& active_set() { return active_set_; }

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
    LowerSets<Int>(dag_, forest, pacer_).solve();
    active_set_.forget();
    cold_cost_ = pacer_.spent() - before;
    // Without this, one dear step could keep warm steps from ever being tried again.
    step_cost_ *= 1 - 1 / kMemory;
  }

  const Dag& dag_;
  Method method_;
  Pacer pacer_;
  ActiveSet<Int> active_set_;
  Offset cold_cost_;
  double step_cost_ = 1000;
};

}  // namespace idr
