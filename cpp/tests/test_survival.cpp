// The fits for times to an event, against their definitions.
#include <cmath>
#include <numeric>

#include "fit/jumps.hpp"
#include "solver/solve.hpp"
#include "survival/survival.hpp"
#include "tests/check.hpp"

namespace idr::test {
namespace {

using Matrix = std::vector<std::vector<double>>;

// Thresholds x nodes.
Matrix painted(Index nodes, Index thresholds, Runs runs) {
  const Jumps jumps(nodes, thresholds, std::move(runs));
  jumps.check();
  Matrix cdf(thresholds, std::vector<double>(nodes));
  for (const Run& run : jumps.runs()) {
    for (Index t = run.jump.threshold; t < thresholds; ++t) {
      std::fill(cdf[t].begin() + run.begin, cdf[t].begin() + run.end, run.jump.value);
    }
  }
  return cdf;
}

double weight_of(const Rows& rows, Index row) { return rows.weight.empty() ? 1 : rows.weight[row]; }

double product_limit(const Rows& rows, const std::vector<bool>& observed, Index begin, Index end,
                     Index last) {
  double survival = 1;
  for (Index t = 0; t <= last; ++t) {
    double events = 0, at_risk = 0;
    for (Index row = 0; row < rows.node.size(); ++row) {
      if (rows.node[row] < begin || rows.node[row] >= end) continue;
      if (rows.threshold[row] - !observed[row] >= t) at_risk += weight_of(rows, row);
      if (rows.threshold[row] == t && observed[row]) events += weight_of(rows, row);
    }
    if (events > 0) survival *= 1 - events / at_risk;
  }
  return 1 - survival;
}

// min over a <= i of max over b > i of value[a][b].
double min_max(const Matrix& value, Index i) {
  double least = INFINITY;
  for (Index a = 0; a <= i; ++a) {
    least = std::min(least, *std::max_element(value[a].begin() + i + 1, value[a].end()));
  }
  return least;
}

// A sample's rows, of which about one in `censoring` is censored. Some are, and some are not.
struct Censored {
  Censored(const Rows& plain, Random& random, Index censoring) : times{plain, {}} {
    std::vector<Index> events_by(plain.thresholds);
    for (Index row = 0; row < plain.node.size(); ++row) {
      times.observed.push_back(row == 0 || (row > 1 && random.below(censoring) > 0));
      events_by[plain.threshold[row]] |= times.observed.back();
    }
    std::partial_sum(events_by.begin(), events_by.end(), events_by.begin());
    for (Index row = 0; row < plain.node.size(); ++row) {
      places.push_back(events_by[plain.threshold[row]] - times.observed[row]);
    }
    times.rows.threshold = places;
    times.rows.thresholds = events_by.back() + 1;
  }

  std::vector<Index> places;
  Times times;
};

TEST(self_consistent_fit_is_the_regression_of_its_own_indicators) {
  const Sample sample(random, 60, 1 + random.below(3));
  if (sample.rows().node.size() < 2) return;
  const Censored censored(sample.rows(), random, 2 + random.below(3));
  const auto& [rows, observed] = censored.times;
  Job job;
  const Jumps jumps =
      solve_self_consistent(sample.poset, sample.dag, censored.times, INT32_MAX, job);
  jumps.check();
  const auto survival = [&](Index v, Index t) { return 1 - jumps.value(jumps.place_of(v), t); };
  for (Index t = 0; t < rows.thresholds - 1; ++t) {
    std::vector<double> outlives;
    double least = 1;
    for (Index row = 0; row < rows.node.size(); ++row) {
      const Index v = rows.node[row], place = rows.threshold[row];
      const double then = observed[row] || place > t ? 1 : survival(v, place - 1);
      outlives.push_back(place > t ? 1 : observed[row] || then == 0 ? 0 : survival(v, t) / then);
      least = std::min(least, then);
    }
    const auto fit = solve_mean(sample.poset, &sample.dag, outlives, rows.weight, job);
    // A small survival has few digits, since it is stored as a CDF.
    for (Index v = 0; v < rows.nodes; ++v) CHECK(std::abs(fit[v] - survival(v, t)) * least < 1e-13);
  }
}

TEST(recursive_fit_is_its_definition_at_the_nodes_at_risk) {
  const Sample sample(random, 20, 1);
  if (sample.rows().node.size() < 2) return;
  const Censored censored(sample.rows(), random, 2 + random.below(3));
  const auto& [rows, observed] = censored.times;
  const Index n = rows.nodes;
  std::vector<Index> last_at_risk(n, kNone);
  for (Index row = 0; row < rows.node.size(); ++row) {
    Index& last = last_at_risk[rows.node[row]];
    last = std::max(last, rows.threshold[row] - !observed[row]);
  }
  Job job;
  const Matrix cdf = painted(n, rows.thresholds, solve_recursive(censored.times, INT32_MAX, job));
  if (std::count(last_at_risk.begin(), last_at_risk.end(), kNone)) return;
  for (Index t = 0; t < rows.thresholds - 1; ++t) {
    Matrix value(n, std::vector<double>(n + 1));
    for (Index a = n - 1; a >= 0; --a) {
      for (Index b = a + 1; b <= n; ++b) {
        value[a][b] = product_limit(rows, observed, a, b, t);
        for (Index k = a + 1; k < b; ++k) {
          const auto [low, high] = std::minmax(value[a][k], value[k][b]);
          value[a][b] = std::clamp(value[a][b], low, high);
        }
      }
    }
    for (Index i = 0; i < n; ++i) {
      CHECK(last_at_risk[i] < t || std::abs(cdf[t][i] - min_max(value, i)) < 1e-12);
    }
  }
}

TEST(censored_hazard_fit_keeps_the_order) {
  const Sample sample(random, 30, 1);
  if (sample.rows().node.size() < 2) return;
  const Censored censored(sample.rows(), random, 2 + random.below(3));
  const Rows& rows = censored.times.rows;
  Job job;
  Runs runs = solve_hazard(censored.times, INT32_MAX, job);
  for (const std::vector<double>& cdf : painted(rows.nodes, rows.thresholds, std::move(runs))) {
    CHECK(std::is_sorted(cdf.rbegin(), cdf.rend()));
  }
}

TEST(hazard_fit_is_its_definition) {
  const Sample sample(random, 30, 1);
  const Rows rows = sample.rows();
  const Index n = rows.nodes;
  Job job;
  const Times times{rows, std::vector<bool>(rows.node.size(), true)};
  const Matrix cdf = painted(n, rows.thresholds, solve_hazard(times, INT32_MAX, job));
  std::vector<double> survival(n, 1);
  for (Index t = 0; t < rows.thresholds; ++t) {
    Matrix negated(n, std::vector<double>(n + 1));  // The increasing fit is minus the decreasing.
    for (Index a = 0; a < n; ++a) {
      for (Index b = a + 1; b <= n; ++b) {
        double sum = 0, weight = 0;
        for (Index row = 0; row < rows.node.size(); ++row) {
          const Index v = rows.node[row];
          if (v < a || v >= b) continue;
          sum += rows.threshold[row] > t ? weight_of(rows, row) * survival[v] : 0;
          weight += weight_of(rows, row) * survival[v] * survival[v];
        }
        negated[a][b] = weight > 0 ? -sum / weight : 0;
      }
    }
    for (Index i = 0; i < n; ++i) {
      survival[i] *= std::min(-min_max(negated, i), 1.0);
      CHECK(std::abs(cdf[t][i] - (1 - survival[i])) < 1e-11);
    }
  }
}

}  // namespace
}  // namespace idr::test
