// The self-consistent fit (Efron 1967) under any order, in one sweep of the active set.
//
// At each threshold the fit is the isotonic regression of the rows' indicators, of which a censored
// row's comes from the fit itself. With the effective weights of sums.hpp, those equations are the
// optimality conditions of a convex problem: to maximise the sum of N log S - effective x S over
// the nodes. So a warm step reaches the fixed point with no iteration:
//   - an event takes its weight from N, and its block rises as in a plain fit;
//   - a censored row takes w from N and w / S from the effective weight, which moves no level.
//     Since that quotient is rounded down, a step of the size of the error keeps the forest exact.
//
// It costs about as many steps as a plain fit by warm steps alone, in 128-bit arithmetic.
#include "solver/active_set/active_set.hpp"
#include "solver/active_set/near_edges.hpp"
#include "solver/graphs/chain_cover.hpp"
#include "solver/graphs/numbering.hpp"
#include "solver/graphs/run_log.hpp"
#include "survival/idle_blocks.hpp"
#include "survival/study.hpp"

namespace idr {
namespace {

class SelfConsistentFit {
 public:
  SelfConsistentFit(const Lists& predecessors, const Study<Wide>& study, Span<Index> place_of,
                    Job& job)
      : study_(study),
        pacer_(job),
        forest_(all_at_risk(study)),
        active_set_(predecessors, forest_, pacer_),
        idle_(predecessors, forest_, pacer_),
        log_(place_of, forest_.value) {}

  Runs solve(Offset max_jumps, Job& job) {
    for (Index t = 0; t <= study_.event_times(); ++t) {
      t < study_.event_times() ? advance(t) : end_at_infinity();
      max_jumps -= log_.record(t, forest_.settled, forest_.value);
      if (max_jumps < 0) throw LimitExceeded("max_jumps");
      forest_.settled.clear();
      job.advance(1);
    }
    return std::move(log_.runs);
  }

 private:
  static std::vector<Sums<Size>> all_at_risk(const Study<Wide>& study) {
    std::vector<Sums<Size>> own;
    for (const Sums<Wide>& sums : study.start()) own.push_back({sums.weight, sums.weight, 1});
    return own;
  }

  void advance(Index t) {
    for (const auto& [node, weight] : study_.losses(t)) {
      step(node, {weight, forest_.level[node].over_survival(weight), 0});
    }
    for (const auto& [node, weight] : study_.events(t)) step(node, {weight, 0, 0});
    idle_.raise([&](Index v) { return study_.pooled_step(t, log_.value(v)); });
  }

  void step(Index node, const Sums<Size>& taken) {
    std::vector<Index>& settled = forest_.settled;
    const Index before = count_of(settled);
    active_set_.add(node, Sums<Size>{} - taken);
    if (idle_.update({settled.data() + before, count_of(settled) - before})) active_set_.forget();
    // Thousands of steps at one threshold would list the same nodes again and again.
    if (count_of(settled) / 4 > forest_.size()) list_all();
  }

  void list_all() {
    forest_.settled.resize(forest_.size());
    std::iota(forest_.settled.begin(), forest_.settled.end(), 0);
  }

  void end_at_infinity() {
    list_all();
    std::fill(forest_.value.begin(), forest_.value.end(), 1);
  }

  const Study<Wide>& study_;
  Pacer pacer_;
  Forest<Size> forest_;
  ActiveSet<Size, NearEdges<Size>> active_set_;
  IdleBlocks idle_;
  RunLog log_;
};

}  // namespace

Jumps solve_self_consistent(const Poset& poset, const Dag& dag, const Times& times,
                            Offset max_jumps, Job& job) {
  check(times);
  const Rows& rows = times.rows;
  require(rows.nodes == poset.size() && dag.size() == poset.size(),
          "the rows are of another graph");
  const std::vector<Index> nodes = along_z_curve(poset.nodes);
  std::vector<Index> numbers(rows.nodes), place_of(rows.nodes), node_at, node_of_row;
  const Subgraph graph(dag, nodes, numbers);
  for (Index v : along_chains(graph, job)) {
    place_of[v] = count_of(node_at);
    node_at.push_back(nodes[v]);
  }
  for (Index v : rows.node) node_of_row.push_back(numbers[v]);

  Times renumbered = times;
  renumbered.rows.node = node_of_row;
  const std::vector<double> ones(rows.weight.empty() ? node_of_row.size() : 0, 1);
  const Study study(renumbered, wide_weights(rows.weight.empty() ? ones : rows.weight));
  require(study.is_censored(), "no row is censored");
  const Lists predecessors = graph.predecessors();
  Runs runs = SelfConsistentFit(predecessors, study, place_of, job).solve(max_jumps, job);
  return Jumps(rows.nodes, rows.thresholds, std::move(runs), std::move(node_at), job);
}

}  // namespace idr
