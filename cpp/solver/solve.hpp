// Fits at all thresholds. Each reports a unit of progress for each threshold, and throws
// LimitExceeded rather than store more than `max_jumps` jumps. No result depends on the job's
// threads.
#pragma once

#include "fit/jumps.hpp"
#include "order/covers.hpp"
#include "solver/problem.hpp"

namespace idr {

enum class Method {
  automatic,   // For each component and threshold, whatever looks cheapest.
  active_set,  // Warm steps only, but for the start of each thread's range of thresholds.
  lower_sets,
};

Jumps solve_graph(const Poset& poset, const Dag& dag, const Rows& rows, Method method,
                  Offset max_jumps, Job& job);

// For nodes that are totally ordered by their numbers.
Jumps solve_chain(const Rows& rows, Offset max_jumps, Job& job);

// The weighted empirical CDF of the outcomes.
std::vector<Jump> marginal(const Rows& rows);

// The least-squares fit to `values` (one for each row) that increases along the graph, by node.
// A chain, or the order of two columns, needs no graph.
std::vector<double> solve_mean(const Poset& poset, const Dag* dag, Span<double> values,
                               Span<double> weights, Job& job);

// The same along one covariate, by row. `fitted` has room for as many.
void solve_mean_on_line(Span<double> x, Span<double> values, Span<double> weights, double* fitted,
                        Job& job);

}  // namespace idr
