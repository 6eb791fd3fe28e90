#include "solver/chains/solve_chain.hpp"

#include "solver/chains/chain.hpp"

namespace idr {
namespace {

// The ranges depend on the data alone, so the stored runs are the same for any number of threads.
constexpr Offset kThresholdsPerRange = 2048;
constexpr Offset kMostRanges = 16;

template <class Int>
Runs solve_range(const Problem<Int>& problem, Index begin, Index end, Tally& tally, Job& job) {
  constexpr Index kReportEvery = 1024;
  constexpr Offset kWorkPerArrival = 64;
  Runs runs;
  runs.reserve(2 * problem.arrivals(begin, end).size());
  const auto record = [&](const Block<Int>& block) {
    if (block.born < begin || block.sums.mass == Int{0}) return;
    runs.add({block.begin, block.end, {block.born, mean_of(block.sums)}});
  };
  Chain<Int> chain(problem.sums_before(begin), begin - 1);
  Pacer pacer(job);
  for (Index t = begin; t < end; ++t) {
    const Span<Arrival<Int>> arrivals = problem.arrivals(t, t + 1);
    chain.advance(t, arrivals, record);
    pacer.spend(kWorkPerArrival * arrivals.size());
    if ((t - begin + 1) % kReportEvery == 0) tally.add_thresholds(kReportEvery);
  }
  tally.add_thresholds((end - begin) % kReportEvery);
  chain.for_each_block(record);
  tally.add_jumps(runs.size());
  return runs;
}

}  // namespace

template <class Int>
Runs runs_on_chain(const Problem<Int>& problem, Tally& tally, Job& job) {
  const Offset thresholds = problem.thresholds();
  const Offset ranges = std::clamp<Offset>(thresholds / kThresholdsPerRange, 1, kMostRanges);
  const auto start = [&](Index r) { return static_cast<Index>(thresholds * r / ranges); };
  std::vector<Runs> parts(ranges);
  job.for_pieces(ranges, 1, [&](Index r, Index) {
    parts[r] = solve_range(problem, start(r), start(r + 1), tally, job);
  });
  return Runs::joined(std::move(parts));
}

template Runs runs_on_chain(const Problem<Narrow>&, Tally&, Job&);
template Runs runs_on_chain(const Problem<Wide>&, Tally&, Job&);

}  // namespace idr
