#include "solver/solve.hpp"

#include "solver/chains/solve_chain.hpp"
#include "solver/graphs/chain_cover.hpp"
#include "solver/graphs/edge_matrix.hpp"
#include "solver/graphs/numbering.hpp"
#include "solver/graphs/solve_graph.hpp"
#include "solver/parts.hpp"

namespace idr {
namespace {

// Solves each part of a graph by the method that suits it, and lays the parts end to end.
class GraphFit {
 public:
  GraphFit(const Poset& poset, const Dag& dag, const Rows& rows, Method method, Offset max_jumps,
           Job& job)
      : poset_(poset),
        dag_(dag),
        rows_(rows),
        method_(method),
        job_(job),
        weights_(integer_weights(rows.weight, count_of(rows.node))),
        parts_(parts_of(dag, along_z_curve(poset.nodes), rows)),
        tally_(job, max_jumps, rows.thresholds, thresholds_of_parts()),
        runs_(parts_.size()),
        node_at_(rows.nodes),
        place_of_(rows.nodes),
        numbers_(rows.nodes) {}

  // A large part has all the threads to itself. The others take one each.
  Jumps run() {
    std::vector<std::pair<Index, Index>> small;
    for (Index k = 0, first = 0; k < count_of(parts_); first += count_of(parts_[k++].nodes)) {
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
    for (const Part& part : parts_) sum += count_of(part.thresholds);
    return sum;
  }

  void solve_part(Index k, Index first_place) {
    const Part& part = parts_[k];
    const std::vector<Index> along = along_chains({dag_, part.nodes, numbers_}, job_);
    for (Index place = 0; place < count_of(along); ++place) {
      const Index v = node_at_[first_place + place] = part.nodes[along[place]];
      place_of_[v] = place;
    }
    runs_[k] = std::visit([&](const auto& weights) { return solve(part, weights); }, weights_);
    runs_[k].renumber(part.thresholds);
    runs_[k].move_up(first_place);
  }

  template <class Int>
  Runs solve(const Part& part, const std::vector<Int>& weights) {
    const Subgraph graph(dag_, part.nodes, numbers_);
    const Problem<Int> problem = part.problem(rows_, weights, numbers_);
    if (method_ == Method::automatic) {
      if (graph.is_chain()) return runs_on_chain(problem, tally_, job_);
      if (is_plane_cheaper(graph.size(), problem.thresholds(), problem.arrival_count())) {
        if (const std::optional<Plane> plane = Plane::of(poset_, part.nodes)) {
          return runs_in_plane(*plane, problem, places_of(part.nodes), tally_, job_);
        }
      }
    }
    const std::vector<Index> by_sum = by_rank_sum(poset_.nodes, part.nodes);
    if (const auto matrix = EdgeMatrix::of({dag_, by_sum, numbers_}, job_)) {
      return runs_on_graph(*matrix, part.problem(rows_, weights, numbers_), places_of(by_sum),
                           method_, tally_, job_);
    }
    const Lists predecessors = Subgraph(dag_, part.nodes, numbers_).predecessors();
    return runs_on_graph(predecessors, problem, places_of(part.nodes), method_, tally_, job_);
  }

  std::vector<Index> places_of(Span<Index> nodes) const {
    std::vector<Index> places;
    places.reserve(nodes.size());
    for (Index v : nodes) places.push_back(place_of_[v]);
    return places;
  }

  const Poset& poset_;
  const Dag& dag_;
  const Rows& rows_;
  Method method_;
  Job& job_;
  IntegerWeights weights_;  // Scaled together, so that no part rounds them differently.
  std::vector<Part> parts_;
  Tally tally_;
  std::vector<Runs> runs_;
  std::vector<Index> node_at_;
  std::vector<Index> place_of_, numbers_;  // Of each node, within its part.
};

}  // namespace

Jumps solve_graph(const Poset& poset, const Dag& dag, const Rows& rows, Method method,
                  Offset max_jumps, Job& job) {
  rows.check();
  require(rows.nodes == poset.size() && dag.size() == poset.size(),
          "the rows are of another graph");
  return GraphFit(poset, dag, rows, method, max_jumps, job).run();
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
