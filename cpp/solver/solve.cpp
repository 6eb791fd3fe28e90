#include "solver/solve.hpp"

#include "order/layout.hpp"
#include "solver/chains/solve_chain.hpp"
#include "solver/graphs/chain_cover.hpp"
#include "solver/graphs/solve_graph.hpp"
#include "solver/parts.hpp"

namespace idr {
namespace {

bool is_chain(const Dag& dag) {
  for (Index v = 1; v < dag.size(); ++v) {
    if (dag.predecessors[v].size() != 1 || dag.predecessors[v][0] != v - 1) return false;
  }
  return true;
}

// Solves each part of a graph by the method that suits it, and lays the parts end to end.
class GraphFit {
 public:
  GraphFit(const Poset& poset, const Layout& layout, const Rows& rows, Method method,
           Offset max_jumps, Job& job)
      : poset_(poset),
        layout_(layout),
        rows_(rows),
        method_(method),
        job_(job),
        weights_(integer_weights(rows.weight, count_of(rows.node))),
        parts_(layout.dag, rows),
        tally_(job, max_jumps, rows.thresholds, thresholds_of_parts()),
        runs_(parts_.size()),
        node_at_(rows.nodes) {}

  // A large part has all the threads to itself. The others take one each.
  Jumps run() {
    std::vector<std::pair<Index, Index>> small;
    for (Index k = 0, first = 0; k < parts_.size(); first += count_of(parts_[k++].nodes)) {
      if (Offset{4} * job_.threads() * count_of(parts_[k].nodes) > rows_.nodes) {
        solve_part(k, first);
      } else {
        small.emplace_back(k, first);
      }
    }
    job_.for_pieces(count_of(small), 1,
                    [&](Index k, Index) { solve_part(small[k].first, small[k].second); });
    return Jumps(rows_.nodes, rows_.thresholds, Runs::joined(std::move(runs_)), std::move(node_at_),
                 job_);
  }

 private:
  Offset thresholds_of_parts() const {
    Offset sum = 0;
    for (Index k = 0; k < parts_.size(); ++k) sum += count_of(parts_[k].thresholds);
    return sum;
  }

  void solve_part(Index k, Index first_place) {
    const Part& part = parts_[k];
    const std::optional<Dag> own =
        parts_.size() > 1 ? std::optional(parts_.graph_of(part)) : std::nullopt;
    const Dag& dag = own ? *own : layout_.dag;
    const std::vector<Index> along = along_chains(dag, job_);
    std::vector<Index> nodes(dag.size()), place_of(dag.size());
    for (Index place = 0; place < dag.size(); ++place) {
      const Index v = along[place];
      place_of[v] = place;
      node_at_[first_place + place] = nodes[v] = layout_.node_at[part.nodes[v]];
    }
    runs_[k] = std::visit(
        [&](const auto& weights) { return solve(dag, nodes, part.problem(weights), place_of); },
        weights_);
    runs_[k].renumber(part.thresholds);
    runs_[k].move_up(first_place);
  }

  // `nodes` are the poset's numbers for those of the graph.
  template <class Int>
  Runs solve(const Dag& dag, Span<Index> nodes, const Problem<Int>& problem, Span<Index> place_of) {
    if (method_ == Method::automatic) {
      if (is_chain(dag)) return runs_on_chain(problem, tally_, job_);
      if (is_plane_cheaper(dag.size(), problem.thresholds(), problem.arrival_count())) {
        if (const std::optional<Plane> plane = Plane::of(poset_, nodes)) {
          return runs_in_plane(*plane, problem, place_of, tally_, job_);
        }
      }
    }
    return runs_on_graph(dag, problem, place_of, method_, tally_, job_);
  }

  const Poset& poset_;
  const Layout& layout_;
  const Rows& rows_;
  Method method_;
  Job& job_;
  IntegerWeights weights_;  // Scaled together, so that no part rounds them differently.
  Parts parts_;
  Tally tally_;
  std::vector<Runs> runs_;
  std::vector<Index> node_at_;
};

}  // namespace

Jumps solve_graph(const Poset& poset, const Dag& dag, const Rows& rows, Method method,
                  Offset max_jumps, Job& job) {
  rows.check();
  require(rows.nodes == poset.size(), "the rows are of another graph");
  const Layout layout(poset, dag);
  std::vector<Index> nodes(rows.node.size());
  for (Index row = 0; row < count_of(nodes); ++row) nodes[row] = layout.place_of[rows.node[row]];
  Rows renumbered = rows;
  renumbered.node = nodes;
  return GraphFit(poset, layout, renumbered, method, max_jumps, job).run();
}

Jumps solve_chain(const Rows& rows, Offset max_jumps, Job& job) {
  Tally tally(job, max_jumps, rows.thresholds, rows.thresholds);
  Runs runs =
      with_problem(rows, [&](const auto& problem) { return runs_on_chain(problem, tally, job); });
  return Jumps(rows.nodes, rows.thresholds, std::move(runs), {}, job);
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
