// The short routes against whole CDFs, and windows that share a sweep against fits of their own.
#include <cmath>

#include "cells/cells.hpp"
#include "fit/answers.hpp"
#include "fit/average_answers.hpp"
#include "fit/moments.hpp"
#include "fit/tables.hpp"
#include "solver/solve.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

double cdf_of(const Steps& steps, Index i, double z) {
  double value = 0;
  for (Offset k = steps.start[i]; k < steps.start[i + 1] && steps.points[k] <= z; ++k)
    value = steps.cdf[k];
  return value;
}

double reach_of(const Steps& steps, Index i, double bar) {
  Offset k = steps.start[i];
  while (steps.cdf[k] < bar) ++k;
  return steps.points[k];
}

TEST(answers_are_those_of_the_steps) {
  Sample sample(random, 300, 1 + random.below(5));
  const Rows rows = sample.rows();
  Job& job = sample.job;
  Fit fit{std::make_shared<Jumps>(
              solve_graph(sample.poset, sample.dag, rows, Method::automatic, INT32_MAX, job)),
          std::vector<double>(rows.thresholds), marginal(rows)};
  std::iota(fit.outcomes.begin(), fit.outcomes.end(), 0);
  const Points& nodes = sample.poset.nodes;
  const Points points = random_points(random, 1 + random.below(30), nodes.columns(), nodes.top());
  const Neighbors neighbors = find_neighbors(sample.poset, points, INT32_MAX, job);
  const Predictor predictor(fit, neighbors, {});
  std::vector<Index> cases(points.size()), places(rows.thresholds);
  std::iota(cases.begin(), cases.end(), 0), std::iota(places.begin(), places.end(), 0);
  const Steps steps = predictor.steps(cases, Side::forecast, job);

  const std::vector<double> z{random.below(rows.thresholds + 1) - 1.0}, own(cases.size(), z[0]);
  const std::vector<double> bar{steps.cdf[random.below(steps.cdf.size())]};
  const Answers shared = cdf(predictor, cases, z, Side::forecast, job),
                each = cdf_at(predictor, cases, own, job);
  const Answers quantiles = reach(predictor, cases, {bar, 0, true}, job);
  const std::vector<Member> members(3, {&predictor, places, {}});
  const Averaging mean{members, fit.outcomes, false};
  const Steps averaged = average(members, fit.outcomes, cases, job);
  const auto mean_cdf = *average_cdf(mean, cases, z, true, job),
             mean_reach = *average_reach(mean, cases, {bar, 0, true}, job);
  for (Index i : cases) {
    CHECK((*shared)[i] == cdf_of(steps, i, z[0]) && (*each)[i] == (*shared)[i]);
    CHECK(!quantiles || (*quantiles)[i] == reach_of(steps, i, bar[0]));
    CHECK(mean_cdf[i] == cdf_of(averaged, i, z[0]) &&
          mean_reach[i] == reach_of(averaged, i, bar[0]));
  }

  // The mean of a fit with itself, from codes or from jumps.
  const std::vector<Tables::Part> parts(2, {&fit, places});
  const std::vector<const Predictor*> predictors(2, &predictor);
  const Tables tables({}, parts, fit.outcomes, random.below(2) << 30, job);
  const Tables::Cases asked{{}, predictors, cases};
  const Steps tabulated = tables.steps(asked, job);
  CHECK(tabulated.cdf == steps.cdf && tabulated.points == steps.points);
  CHECK(tables.cdf(asked, z, true, job) == *shared);
  CHECK(!quantiles || tables.reach(asked, {bar, 0, true}, job) == *quantiles);

  const bool is_chain = predictor.has_single_neighbors() && random.below(2);
  const auto centres =
      is_chain ? means(predictor, fit.outcomes, cases, job) : tables.means(asked, job);
  const auto scores =
      is_chain ? crps(predictor, fit.outcomes, cases, own, job) : tables.crps(asked, own, job);
  for (Index i : cases) {
    double centre = 0, score = 0;
    for (double t = -1; t < rows.thresholds; ++t) {
      centre += t >= 0 ? 1 - cdf_of(steps, i, t) : 0;
      score += std::pow(cdf_of(steps, i, t) - (z[0] <= t), 2);
    }
    CHECK(std::abs(centres[i] - centre) < 1e-9 && std::abs(scores[i] - score) < 1e-9);
  }
}

TEST(rows_of_known_nodes_are_their_jumps) {
  Sample sample(random, 300, 1);
  const Rows rows = sample.rows();
  Fit fit{std::make_shared<Jumps>(solve_chain(rows, INT32_MAX, sample.job)),
          std::vector<double>(rows.thresholds), marginal(rows)};
  std::vector<Index> places(rows.thresholds), nodes(600), cases(300);
  std::iota(fit.outcomes.begin(), fit.outcomes.end(), 0),
      std::iota(places.begin(), places.end(), 0);
  std::iota(cases.begin(), cases.end(), 0);
  for (Index& v : nodes) v = random.below(rows.nodes);
  const Tables tables(std::vector<Tables::Part>(2, {&fit, places}), {}, fit.outcomes, 0,
                      sample.job);
  const std::vector<double> found = tables.cdf({nodes, {}, cases}, fit.outcomes, true, sample.job);
  for (Index i : cases) {
    const Index t = random.below(rows.thresholds);
    const auto at = [&](Index v) { return fit.jumps->value(fit.jumps->place_of(v), t); };
    CHECK(found[i * rows.thresholds + t] == (at(nodes[2 * i]) + at(nodes[2 * i + 1])) / 2);
  }
}

TEST(outlined_envelopes_are_the_plain_ones) {
  Sample sample(random, 300, 1 + random.below(4));
  const Jumps jumps = solve_graph(sample.poset, sample.dag, sample.rows(), Method::automatic,
                                  INT32_MAX, sample.job);
  const Profiles profiles(jumps);
  for (Index t = 0; t < jumps.thresholds(); ++t) {
    const int stretch = profiles.stretch_of(t);
    CHECK(profiles.edge(stretch) <= t && t < profiles.edge(stretch + 1));
  }
  std::vector<Index> nodes(1 + random.below(30));
  for (Index& v : nodes) v = random.below(jumps.nodes());
  const int begin = random.below(kStretches);
  const Stretches some{begin, begin + 1 + random.below(kStretches - begin)};
  Envelope envelope(jumps);
  Outline outline;
  std::vector<Jump> least, greatest;
  for (const Stretches within : {Stretches{}, some}) {
    outline.trace(profiles, nodes, true);
    envelope.least(profiles, outline, within, least);
    outline.trace(profiles, nodes, false);
    envelope.greatest(profiles, outline, within, greatest);
    CHECK(least.back().value == 1 && greatest.back().value == 1);
    for (Index t = profiles.edge(within.begin) - 1; t < profiles.edge(within.end); ++t) {
      double low = 1, high = 0;
      for (Index v : nodes) {
        const double value = jumps.value(jumps.place_of(v), t);
        low = std::min(low, value), high = std::max(high, value);
      }
      CHECK(value_at(least, t) == low && value_at(greatest, t) == high);
    }
  }
}

TEST(windows_that_share_a_sweep_equal_their_own_fits) {
  const Index size = 340, values = random.below(2) ? 9 : 9999, rolls = random.below(2);
  std::vector<double> x(size), y(size), weight(random.below(2) * size);
  for (Index i = 0; i < size; ++i) x[i] = random.below(values), y[i] = x[i] + random.below(values);
  for (double& w : weight) w = 0.01 + random.real();
  std::vector<Offset> begin, end;
  std::vector<Index> cases;
  for (Index day = 0; day < 8; ++day)
    begin.push_back(rolls * day), end.push_back(size - 8 + day), cases.push_back(day);
  const Cells cells{begin, end, x, y, weight};
  Job job;
  const Steps together = predict_cells(cells, cases, {&x[size - 8], 8}, job);
  const Index day = random.below(8), copies = random.below(2) ? 1 : 20;
  const Steps alone =
      predict_cells(cells, std::vector(copies, day), std::vector(copies, x[size - 8 + day]), job);
  CHECK(together.start[day + 1] - together.start[day] == alone.start[1]);
  for (Offset k = 0; k < alone.start[1]; ++k)
    CHECK(cdf_of(together, day, alone.points[k]) == alone.cdf[k]);
}

TEST(values_of_any_spread_are_ranked) {
  std::vector<double> values(random.below(3000));
  const double spread = std::pow(10, random.below(4));
  for (double& value : values)
    value = std::exp(spread * (random.real() - 0.5)) * (random.below(3) - 1);
  const Ranked ranked(values);
  CHECK(std::adjacent_find(ranked.distinct.begin(), ranked.distinct.end(),
                           std::greater_equal<>()) == ranked.distinct.end());
  for (Index i = 0; i < count_of(values); ++i) CHECK(ranked.distinct[ranked.place[i]] == values[i]);
}

}  // namespace
}  // namespace idr::test
