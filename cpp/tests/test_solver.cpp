#include <cmath>

#include "solver/certificate/certificate.hpp"
#include "solver/graphs/sweep.hpp"
#include "solver/hubs.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

// Recomputes all that the forest keeps, and checks the optimality conditions of forest.hpp.
template <class Int>
void check_forest(const Dag& dag, const Forest<Int>& forest) {
  for (Index v = 0; v < dag.size(); ++v) {
    Sums<Int> sums = forest.own[v];
    for (Index c = forest.first_child(v); c != kNone; c = forest.next_sibling(c)) {
      CHECK(forest.parent(c) == v);
      sums += forest.subtree(c);
    }
    CHECK(sums.mass == forest.subtree(v).mass && sums.weight == forest.subtree(v).weight);
    const Level<Int> mean(sums), level = forest.level[v];
    CHECK(forest.value[v] == level.value());
    for (Index u : dag.predecessors[v]) CHECK(!(forest.level[u] < level));
    const Index parent = forest.parent(v);
    if (parent == kNone) {
      CHECK(mean == level);
      continue;
    }
    const Span<Index> side = parent < v ? dag.predecessors[v] : dag.successors[v];
    CHECK(std::count(side.begin(), side.end(), parent) == 1 && forest.level[parent] == level);
    CHECK(parent < v ? !(mean < level) : !(level < mean));
  }
}

template <class Graph>
void check_sweep(Random& random, Sample& sample, const Graph& graph) {
  const auto method = static_cast<Method>(random.below(3));
  with_problem(sample.rows(), [&](const auto& problem) {
    const Index first = random.below(problem.thresholds());
    ThresholdSweep sweep(graph, problem.sums_before(first), method, sample.job);
    for (Index t = first; t < problem.thresholds(); ++t) {
      sweep.advance(problem.arrivals(t, t + 1));
      check_forest(sample.dag, sweep.forest);
    }
  });
}

TEST(the_forest_is_optimal_after_every_threshold) {
  Sample sample(random, 150, 2 + random.below(4));
  check_sweep(random, sample, sample.dag.predecessors);
}

TEST(so_it_is_with_a_matrix_of_edges) {
  Sample sample(random, random.below(20) ? 150 : 3 * kTileSize, 2 + random.below(4));
  std::vector<Index> nodes(sample.dag.size()), numbers(nodes.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  check_sweep(random, sample, *EdgeMatrix::of({sample.dag, nodes, numbers}, sample.job, true));
}

TEST(fits_pass_the_certificate) {
  const Index columns = 1 + random.below(3);
  Sample sample(random, columns == 1 && !random.below(4) ? 1200 : 250, columns);
  const auto passes = [&](const auto& jumps) {
    jumps.check();
    const Certificate found =
        certify(sample.poset, sample.dag, sample.rows(), jumps, 1e-12, sample.job);
    return found.order.size == 0 && found.optimality.size < 1e-12;
  };
  CHECK(columns == 1 ? passes(solve_chain(sample.rows(), INT32_MAX, sample.job))
                     : passes(solve_graph(sample.poset, sample.dag, sample.rows(),
                                          Method::automatic, INT32_MAX, sample.job)));
}

TEST(all_pairs_give_the_fit_of_the_cover_edges) {
  Sample sample(random, random.below(20) ? 100 : 3 * kTileSize, 1 + random.below(4));
  const auto method = static_cast<Method>(sample.poset.size() > 100 ? 0 : random.below(3));
  const Rows rows = sample.rows();
  const Jumps found = solve_on_all_pairs(sample.poset, rows, method, INT32_MAX, sample.job);
  const Jumps expected = solve_graph(sample.poset, sample.dag, rows, method, INT32_MAX, sample.job);
  for (Index v = 0; v < rows.nodes; ++v) {
    for (Index t = 0; t < rows.thresholds; t += 1 + rows.thresholds / 100) {
      CHECK(found.value(found.place_of(v), t) == expected.value(expected.place_of(v), t));
    }
  }
}

TEST(means_on_a_line_are_those_of_its_poset) {
  Sample sample(random, 900, 1);
  const std::vector<Index>& node = sample.poset.node_of_row;
  const std::vector<double> x(node.begin(), node.end());
  const std::vector<double> y(sample.threshold.begin(), sample.threshold.end());
  std::vector<double> fitted(x.size());
  solve_mean_on_line(x, y, sample.weight, fitted.data(), sample.job);
  const auto by_cuts = solve_mean(sample.poset, &sample.dag, y, sample.weight, sample.job);
  for (Index row = 0; row < count_of(x); ++row) CHECK(fitted[row] == by_cuts[node[row]]);
}

TEST(wide_arithmetic) {
  const Word a = random.word(), b = random.word();
  CHECK(multiply(a, b) == multiply_by_halves(a, b));
  const Word small = a >> (12 + random.below(50)), large = small + (b >> 12) + 1;
  const int shift = random.below(70);
  CHECK(rounded_quotient(Uint128(small) << shift, Uint128(large) << shift) ==
        static_cast<double>(small) / static_cast<double>(large));
  // Fractions too close for doubles: (n - 1) / n < n / (n + 1).
  const Uint128 n(a, 1 + (b >> 3));
  CHECK(Level<Wide>({n - 1, n}) < Level<Wide>({n, n + 1}));
}

TEST(a_failure_on_any_thread_reaches_the_caller) {
  Job job(3);
  const Index failing = random.below(50);
  bool was_thrown = false;
  try {
    job.for_pieces(50, 1, [&](Index i, Index) {
      if (i == failing) throw std::bad_alloc();
    });
  } catch (const std::bad_alloc&) {
    was_thrown = true;
  }
  CHECK(was_thrown);
}

}  // namespace
}  // namespace idr::test
