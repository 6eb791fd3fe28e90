// One fit on one numeric covariate, from raw values.
#pragma once

#include <cmath>
#include <vector>

#include "solver/problem.hpp"
#include "support/sorting.hpp"

namespace idr {

// The rows that are present, by increasing x. A row is absent if its x or y is not finite or its
// weight is not positive.
struct Cell {
  // `w` is empty for equal weights.
  Cell(Span<double> x, Span<double> y, Span<double> w) {
    std::vector<Valued> spare(x.size());
    by_outcome.reserve(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const bool is_present = std::isfinite(x[i]) && std::isfinite(y[i]) && (w.empty() || w[i] > 0);
      if (is_present) by_outcome.push_back({x[i], i});
    }
    const Index count = count_of(by_outcome);
    row.resize(count), node.resize(count), threshold.resize(count);
    covariates.reserve(count), outcomes.reserve(count);
    sort_by_value(by_outcome.data(), spare.data(), count);
    for (Index k = 0; k < count; ++k) {
      row[k] = by_outcome[k].row;
      node[k] = number(by_outcome[k].value, covariates);
      by_outcome[k] = {y[row[k]] + 0.0, k};  // No minus zero.
      if (!w.empty()) weight.push_back(w[row[k]]);
    }
    sort_by_value(by_outcome.data(), spare.data(), count);
    for (const auto& [value, k] : by_outcome) threshold[k] = number(value, outcomes);
  }

  Index size() const { return count_of(row); }
  Rows rows() const { return {count_of(covariates), count_of(outcomes), node, threshold, weight}; }

  std::vector<Index> row, node, threshold;
  std::vector<Valued> by_outcome;
  std::vector<double> weight, covariates, outcomes;

 private:
  static Index number(double value, std::vector<double>& distinct) {
    if (distinct.empty() || distinct.back() != value) distinct.push_back(value);
    return count_of(distinct) - 1;
  }
};

}  // namespace idr
