// The fits for times to an event, against their definitions.
#include <cmath>
#include <memory>

#include "fit/jumps.hpp"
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

double product_limit(const Rows& rows, Span<bool> observed, Index begin, Index end, Index last) {
  double survival = 1;
  for (Index t = 0; t <= last; ++t) {
    double events = 0, at_risk = 0;
    for (Index row = 0; row < rows.node.size(); ++row) {
      if (rows.node[row] < begin || rows.node[row] >= end) continue;
      if (rows.threshold[row] >= t) at_risk += weight_of(rows, row);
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

TEST(censored_fit_is_the_recursive_definition) {
  const Sample sample(random, 20, 1);
  Rows rows = sample.rows();
  const Index n = rows.nodes, size = count_of(rows.node), censoring = 2 + random.below(3);
  if (rows.thresholds++ == size) return;
  const auto flags = std::make_unique<bool[]>(size);
  for (Index row = 0; row < size; ++row) flags[row] = random.below(censoring) > 0;
  const Span<bool> observed(flags.get(), size);
  Job job;
  const Matrix cdf = painted(n, rows.thresholds, solve_censored(rows, observed, INT32_MAX, job));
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
    for (Index i = 0; i < n; ++i) CHECK(std::abs(cdf[t][i] - min_max(value, i)) < 1e-12);
  }
}

TEST(hazard_fit_is_its_definition) {
  const Sample sample(random, 30, 1);
  const Rows rows = sample.rows();
  const Index n = rows.nodes;
  Job job;
  const Matrix cdf = painted(n, rows.thresholds, solve_hazard(rows, INT32_MAX, job));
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
