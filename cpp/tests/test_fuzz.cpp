// Damaged arguments must be refused with an exception, or handled within bounds. The sanitizers
// judge the second.
#include <cmath>
#include <limits>

#include "cells/cells.hpp"
#include "fit/line_average.hpp"
#include "solver/certificate/certificate.hpp"
#include "solver/conformal/conformal.hpp"
#include "solver/solve.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

constexpr int kTries = 12;

template <class T>
T odd_value(Random& random) {
  using Limits = std::numeric_limits<T>;
  const T values[] = {Limits::max(),
                      Limits::lowest(),
                      Limits::infinity(),
                      Limits::quiet_NaN(),
                      Limits::denorm_min(),
                      T(-1),
                      T(1),
                      T(random.below(40))};
  return values[random.below(8)];
}

// Leaves most vectors alone, so that the damage in the others is reached.
template <class T>
std::vector<T> damaged(std::vector<T> values, Random& random) {
  const Index kind = random.below(12);
  if (kind == 0) values.resize(random.below(values.size() + 2));
  if (kind >= 10 && !values.empty()) values[random.below(values.size())] = odd_value<T>(random);
  return values;
}

template <class Call>
void attempt(Call call) {
  try {
    call();
  } catch (const std::invalid_argument&) {
  }
}

void check_cdfs(const Steps& steps) {
  for (std::size_t i = 0; i + 1 < steps.start.size(); ++i) {
    double last = 0;
    for (Offset k = steps.start[i]; k < steps.start[i + 1]; last = steps.cdf[k++]) {
      CHECK(steps.cdf[k] > last);
    }
    CHECK(last == 0 || last == 1);
  }
}

Neighbors random_neighbors(Sample& sample, Random& random) {
  const Points& nodes = sample.poset.nodes;
  return find_neighbors(sample.poset, random_points(random, 5, nodes.columns(), nodes.top()),
                        INT32_MAX, sample.job);
}

void use(std::shared_ptr<const Jumps> jumps, Sample& sample, Random& random) {
  certify(sample.poset, sample.dag, sample.rows(), *jumps, 1e-10, sample.job);
  const Fit fit{jumps, std::vector<double>(sample.thresholds), marginal(sample.rows())};
  const Neighbors neighbors = random_neighbors(sample, random);
  const Predictor predictor(fit, neighbors, damaged(std::vector<double>(5, 0.3), random));
  const std::vector<Index> cases = damaged<Index>({4, 0, 2, 2}, random);
  check_cdfs(predictor.steps(cases, static_cast<Side>(random.below(3)), sample.job));
  for (double gap : predictor.gaps(sample.job)) CHECK(gap >= 0 && gap <= 1);
  std::vector<Index> places(sample.thresholds);
  std::iota(places.begin(), places.end(), 0);
  places = damaged(places, random);
  const std::vector<Member> members(3, {&predictor, places, {}});
  check_cdfs(average(members, fit.outcomes, cases, sample.job));
  Job job(2);  // A job that has failed on a thread cannot be used again.
  const LineAverage line(members, sample.thresholds, job);
  check_cdfs(line.steps(members, fit.outcomes, {cases.data(), std::min<Offset>(cases.size(), 2)},
                        sample.job));
}

TEST(damaged_rows) {
  Sample sample(random, 40, 1 + random.below(3));
  const Neighbors neighbors = random_neighbors(sample, random);
  for (int k = 0; k < kTries; ++k) {
    const auto node = damaged(sample.poset.node_of_row, random);
    const auto threshold = damaged(sample.threshold, random);
    const auto weight = damaged(sample.weight, random);
    const auto values =
        damaged(std::vector<double>(sample.threshold.begin(), sample.threshold.end()), random);
    const Rows rows{sample.poset.size(), sample.thresholds, node, threshold, weight};
    const Dag* dag = sample.poset.is_chain ? nullptr : &sample.dag;
    Job job;
    attempt([&] { solve_chain(rows, INT32_MAX, job).check(); });
    attempt(
        [&] { solve_graph(sample.poset, sample.dag, rows, Method::automatic, INT32_MAX, job); });
    attempt([&] { solve_mean(sample.poset, dag, values, weight, job); });
    attempt([&] {
      const std::vector<double> outcomes(rows.thresholds);
      check_cdfs(conformal(dag, rows, outcomes, neighbors, job).single);
    });
    attempt([&] { Poset(Points::from_columns(node, 1 + random.below(3), random.below(60)), job); });
  }
}

TEST(damaged_jumps) {
  Sample sample(random, 40, 1 + random.below(3));
  const Rows rows = sample.rows();
  const Jumps fit =
      solve_graph(sample.poset, sample.dag, rows, Method::automatic, INT32_MAX, sample.job);
  const auto attempt_with = [&](auto make_runs) {
    attempt([&] {
      const auto made = std::make_shared<Jumps>(rows.nodes, rows.thresholds, make_runs(),
                                                damaged(fit.placed_nodes(), random), sample.job);
      made->check();
      use(made, sample, random);
    });
  };
  for (int k = 0; k < kTries; ++k) {
    std::vector<Jump> table = fit.stored().table();
    std::vector<Run> runs = fit.runs();
    Run& run = runs[random.below(runs.size())];
    for (Jump* jump : {&table[random.below(table.size())], &run.jump}) {
      if (!random.below(8)) jump->threshold = odd_value<Index>(random);
      if (!random.below(8)) jump->value = odd_value<double>(random);
    }
    if (!random.below(3)) (random.below(2) ? run.begin : run.end) = odd_value<Index>(random);
    attempt_with([&] { return Runs(runs); });
    attempt_with([&] { return Runs(table, damaged(fit.stored().code(), random)); });
  }
}

TEST(damaged_cells) {
  const Index size = random.below(10) ? 30 : 1500;
  const auto numbers = [&](Index count) {
    std::vector<double> values(count);
    for (double& value : values)
      value = random.below(20) ? random.real() : odd_value<double>(random);
    return damaged(values, random);
  };
  const auto x = numbers(size), y = numbers(size), x_new = numbers(4);
  for (int k = 0; k < kTries; ++k) {
    const auto begin = damaged<Offset>({0, 1, 1, 12}, random),
               end = damaged<Offset>({1, 1, 12, size}, random);
    const auto weight = damaged(std::vector<double>(random.below(2) * size, 0.3), random);
    const Cells cells{begin, end, x, y, weight};
    Job job(2);
    attempt([&] {
      for (double score : in_sample_crps(cells, job)) CHECK(!(score < 0));
    });
    attempt([&] {
      check_cdfs(predict_cells(cells, damaged<Index>({3, 1, 0, 0}, random), x_new, job));
    });
  }
}

}  // namespace
}  // namespace idr::test
