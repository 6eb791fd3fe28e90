#include <atomic>

#include "solver/chains/chain.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

// The ranges depend on the data alone, so the stored runs are the same for any number of threads.
constexpr Offset kThresholdsPerRange = 2048;
constexpr Offset kMostRanges = 16;

template <class Int>
std::vector<Run> solve_range(const Problem<Int>& problem, Index begin, Index end, Job& job) {
  constexpr Index kReportEvery = 1024;
  constexpr Offset kWorkPerArrival = 64;
  std::vector<Run> runs;
  runs.reserve(2 * problem.arrivals(begin, end).size());
  const auto record = [&](const Block<Int>& block) {
    if (block.born < begin || block.sums.mass == Int{0}) return;
    runs.push_back({block.begin, block.end, {block.born, mean_of(block.sums)}});
  };
  Chain<Int> chain(problem.sums_before(begin), begin - 1);
  Pacer pacer(job);
  for (Index t = begin; t < end; ++t) {
    const Span<Arrival<Int>> arrivals = problem.arrivals(t, t + 1);
    chain.advance(t, arrivals, record);
    pacer.spend(kWorkPerArrival * arrivals.size());
    if ((t - begin + 1) % kReportEvery == 0) job.advance(kReportEvery);
  }
  job.advance((end - begin) % kReportEvery);
  chain.for_each_block(record);
  return runs;
}

template <class Int>
std::vector<Run> solve(const Problem<Int>& problem, Offset max_jumps, Job& job) {
  const Offset thresholds = problem.thresholds();
  const Offset ranges = std::clamp<Offset>(thresholds / kThresholdsPerRange, 1, kMostRanges);
  const auto start = [&](Index r) { return static_cast<Index>(thresholds * r / ranges); };
  std::vector<std::vector<Run>> parts(ranges);
  std::atomic<Offset> total{0};
  job.for_pieces(ranges, 1, [&](Index r, Index) {
    parts[r] = solve_range(problem, start(r), start(r + 1), job);
    if ((total += static_cast<Offset>(parts[r].size())) > max_jumps) {
      throw LimitExceeded("max_jumps");
    }
  });
  if (ranges == 1) return std::move(parts[0]);
  std::vector<Run> runs;
  runs.reserve(total);
  for (std::vector<Run>& part : parts) {
    runs.insert(runs.end(), part.begin(), part.end());
    part = std::vector<Run>();
  }
  return runs;
}

}  // namespace

RunJumps solve_chain(const Rows& rows, Offset max_jumps, Job& job) {
  return RunJumps(rows.nodes, rows.thresholds, with_problem(rows, [&](const auto& problem) {
                    return solve(problem, max_jumps, job);
                  }));
}

std::vector<Jump> marginal(const Rows& rows) {
  rows.check();
  const auto accumulate = [&](const auto& weights) {
    using Int = typename std::decay_t<decltype(weights)>::value_type;
    std::vector<Int> masses(rows.thresholds);
    Sums<Int> sums;
    for (Index row = 0; row < count_of(weights); ++row) {
      masses[rows.threshold[row]] += weights[row];
      sums.weight += weights[row];
    }
    std::vector<Jump> jumps;
    jumps.reserve(rows.thresholds);
    double last = 0;
    for (Index t = 0; t < rows.thresholds; ++t) {
      sums.mass += masses[t];
      if (const double value = mean_of(sums); value > last) jumps.push_back({t, last = value});
    }
    return jumps;
  };
  return std::visit(accumulate, integer_weights(rows.weight, count_of(rows.node)));
}

}  // namespace idr
