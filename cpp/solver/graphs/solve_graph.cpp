#include <atomic>
#include <cmath>
#include <mutex>

#include "order/layout.hpp"
#include "solver/graphs/jump_log.hpp"
#include "solver/graphs/schedule.hpp"
#include "solver/graphs/sweep.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

template <class Int>
class GraphSolver {
 public:
  GraphSolver(const Dag& dag, const Problem<Int>& problem, Method method, Offset max_jumps,
              Job& job)
      : dag_(dag),
        problem_(problem),
        method_(method),
        max_jumps_(max_jumps),
        job_(job),
        schedule_(problem.thresholds(), shortest_range()) {}

  std::vector<JumpLog> run() {
    const bool is_small = dag_.size() / 4 + dag_.edges() < kWorthThreads;
    job_.run(is_small ? 1 : problem_.thresholds() / shortest_range(), [&] {
      for (;;) {
        const auto [range, first] = schedule_.open();
        if (!range) return;
        solve(*range, first);
      }
    });
    return std::move(logs_);
  }

 private:
  static constexpr Offset kWorthThreads = 2000;

  // The thresholds that cost about as much as the cold solve at the start of a range.
  Index shortest_range() const {
    const double arrivals = static_cast<double>(problem_.arrivals(0, problem_.thresholds()).size());
    const double steps = 4 * std::cbrt(static_cast<double>(dag_.size()));
    return 1 + static_cast<Index>(steps * problem_.thresholds() / arrivals);
  }

  void solve(Schedule::Range& range, Index first) {
    ThresholdSweep<Int> sweep(dag_, problem_.sums_before(first), method_, job_);
    Forest<Int>& forest = sweep.forest;
    JumpLog log(first, forest.value);
    while (const std::optional<Index> t = schedule_.take(range)) {
      sweep.advance(problem_.arrivals(*t, *t + 1));
      if ((jumps_ += log.record(*t, forest.settled, forest.value)) > max_jumps_) {
        throw LimitExceeded("max_jumps");
      }
      forest.settled.clear();
      job_.advance(1);
    }
    const std::lock_guard<std::mutex> lock(mutex_);
    logs_.push_back(std::move(log));
  }

  const Dag& dag_;
  const Problem<Int>& problem_;
  Method method_;
  Offset max_jumps_;
  Job& job_;
  Schedule schedule_;
  std::atomic<Offset> jumps_{0};
  std::mutex mutex_;
  std::vector<JumpLog> logs_;
};

}  // namespace

NodeJumps solve_graph(const Poset& poset, const Dag& dag, const Rows& rows, Method method,
                      Offset max_jumps, Job& job) {
  rows.check();
  require(rows.nodes == poset.size(), "the rows are of another graph");
  const Layout layout(poset, dag);
  std::vector<Index> places(rows.node.size());
  for (Index row = 0; row < count_of(places); ++row) places[row] = layout.place_of[rows.node[row]];
  Rows placed = rows;
  placed.node = places;
  std::vector<JumpLog> logs = with_problem(placed, [&](const auto& problem) {
    return GraphSolver(layout.dag, problem, method, max_jumps, job).run();
  });
  return JumpLog::join(std::move(logs), rows.thresholds, layout.node_at, job);
}

}  // namespace idr
