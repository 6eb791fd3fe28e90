#include "solver/graphs/solve_graph.hpp"

#include <cmath>
#include <map>
#include <mutex>

#include "solver/cuts/plane_cuts.hpp"
#include "solver/graphs/run_log.hpp"
#include "solver/graphs/schedule.hpp"
#include "solver/graphs/sweep.hpp"

namespace idr {
namespace {

constexpr Offset kWorthThreads = 2000;  // Nodes or edges.

// Solves each threshold from nothing, but for the nodes that have reached 1.
template <class Int>
class PlaneSweep {
 public:
  PlaneSweep(const Plane& plane, std::vector<Sums<Int>> own, Job& job)
      : own_(std::move(own)),
        values_(own_.size()),
        is_full_(own_.size()),
        pacer_(job),
        cuts_(plane, pacer_) {
    advance({});
    settled_.clear();
  }

  void advance(Span<Arrival<Int>> arrivals) {
    for (const auto& [node, mass] : arrivals) own_[node].mass += mass;
    const auto is_open = [&](Index v) { return !is_full_[v]; };
    cuts_.solve(own_, is_open, [&](Span<Index> nodes, const Sums<Int>& sums) {
      const double value = mean_of(sums);
      for (Index v : nodes) {
        values_[v] = value;
        is_full_[v] = sums.mass == sums.weight;
      }
      settled_.insert(settled_.end(), nodes.begin(), nodes.end());
    });
  }

  Span<double> values() const { return values_; }
  std::vector<Index>& settled() { return settled_; }

 private:
  std::vector<Sums<Int>> own_;
  std::vector<double> values_;
  std::vector<std::uint8_t> is_full_;
  std::vector<Index> settled_;
  Pacer pacer_;
  PlaneCuts<Int> cuts_;
};

// Shares the thresholds between threads, in ranges of at least `shortest`. start(sums) makes a
// sweep that stands at the fit to those sums.
template <class Int, class Start>
Runs sweep_ranges(const Problem<Int>& problem, Span<Index> place_of, Index shortest, Start start,
                  Tally& tally, Job& job) {
  Schedule schedule(problem.thresholds(), shortest);
  std::mutex mutex;
  std::map<Index, Runs> found;
  job.run(problem.thresholds() / shortest, [&] {
    for (;;) {
      const auto [range, first] = schedule.open();
      if (!range) return;
      auto sweep = start(problem.sums_before(first));
      RunLog log(place_of, sweep.values());
      while (const std::optional<Index> t = schedule.take(*range)) {
        sweep.advance(problem.arrivals(*t, *t + 1));
        tally.add_jumps(log.record(*t, sweep.settled(), sweep.values()));
        sweep.settled().clear();
        tally.add_thresholds(1);
      }
      const std::lock_guard<std::mutex> lock(mutex);
      found[first] = std::move(log.runs);
    }
  });
  std::vector<Runs> parts;
  for (auto& [first, runs] : found) parts.push_back(std::move(runs));
  return Runs::joined(std::move(parts));
}

}  // namespace

template <class Int, class Graph>
Runs runs_on_graph(const Graph& graph, const Problem<Int>& problem, Span<Index> place_of,
                   Method method, Tally& tally, Job& job) {
  // A range should cost at least as much as the cold solve at its start.
  const double steps = 4 * std::cbrt(static_cast<double>(graph.size()));
  const double share = std::min(1.0, steps / static_cast<double>(problem.arrival_count()));
  const bool is_small = graph.size() / 4 + graph.total() < kWorthThreads;
  const Index shortest = 1 + static_cast<Index>((is_small ? 1 : share) * problem.thresholds());
  const auto start = [&](std::vector<Sums<Int>> own) {
    return ThresholdSweep<Int, Graph>(graph, std::move(own), method, job);
  };
  return sweep_ranges(problem, place_of, shortest, start, tally, job);
}

bool is_plane_cheaper(Index nodes, Index thresholds, Offset arrivals) {
  return thresholds * std::cbrt(static_cast<double>(nodes)) < static_cast<double>(arrivals);
}

template <class Int>
Runs runs_in_plane(const Plane& plane, const Problem<Int>& problem, Span<Index> place_of,
                   Tally& tally, Job& job) {
  const Index shortest = problem.nodes() < kWorthThreads ? problem.thresholds() : 2;
  const auto start = [&](std::vector<Sums<Int>> own) {
    return PlaneSweep<Int>(plane, std::move(own), job);
  };
  return sweep_ranges(problem, place_of, shortest, start, tally, job);
}

template Runs runs_on_graph(const Lists&, const Problem<Narrow>&, Span<Index>, Method, Tally&,
                            Job&);
template Runs runs_on_graph(const EdgeMatrix&, const Problem<Narrow>&, Span<Index>, Method, Tally&,
                            Job&);
template Runs runs_on_graph(const Lists&, const Problem<Wide>&, Span<Index>, Method, Tally&, Job&);
template Runs runs_on_graph(const EdgeMatrix&, const Problem<Wide>&, Span<Index>, Method, Tally&,
                            Job&);
template Runs runs_in_plane(const Plane&, const Problem<Narrow>&, Span<Index>, Tally&, Job&);
template Runs runs_in_plane(const Plane&, const Problem<Wide>&, Span<Index>, Tally&, Job&);

}  // namespace idr
