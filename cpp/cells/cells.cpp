#include "cells/cells.hpp"

#include <cmath>
#include <limits>

#include "cells/integrals.hpp"
#include "cells/sorting.hpp"
#include "fit/predictor.hpp"
#include "solver/chains/chain.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

// The rows that are present in one cell, by increasing x.
struct Cell {
  Cell(const Cells& cells, Index c) {
    const Offset first = cells.start[c];
    const double *x = cells.x.begin() + first, *y = cells.y.begin() + first;
    const double* w = cells.weight.empty() ? nullptr : cells.weight.begin() + first;
    const Index count = static_cast<Index>(cells.start[c + 1] - first);
    row.reserve(count);
    for (Index i = 0; i < count; ++i) {
      if (std::isfinite(x[i]) && std::isfinite(y[i]) && (!w || w[i] > 0)) row.push_back(i);
    }
    if (row.empty()) return;
    sort_rows(row, x);
    std::vector<double> sorted_y(size());
    node.resize(size()), threshold.resize(size()), by_outcome.resize(size());
    covariates.reserve(size()), outcomes.reserve(size());
    for (Index k = 0; k < size(); ++k) {
      node[k] = number(x[row[k]], covariates);
      sorted_y[k] = y[row[k]] + 0.0;  // No minus zero.
      by_outcome[k] = k;
      if (w) weight.push_back(w[row[k]]);
    }
    sort_rows(by_outcome, sorted_y.data());
    for (Index k : by_outcome) threshold[k] = number(sorted_y[k], outcomes);
  }

  static Index number(double value, std::vector<double>& distinct) {
    if (distinct.empty() || distinct.back() != value) distinct.push_back(value);
    return count_of(distinct) - 1;
  }

  Index size() const { return count_of(row); }
  Rows rows() const { return {count_of(covariates), count_of(outcomes), node, threshold, weight}; }

  std::vector<Index> row, node, threshold, by_outcome;
  std::vector<double> weight, covariates, outcomes;
};

template <class Int>
void score(const Cell& cell, const Problem<Int>& problem, double* scores, Pacer& pacer) {
  std::vector<Index> first_row(problem.nodes() + 1, cell.size());
  for (Index k = cell.size() - 1; k >= 0; --k) first_row[cell.node[k]] = k;
  Chain<Int> chain(problem.sums_before(0), kNone);
  Integrals integrals(cell.size());
  for (Index t = 0, passed = 0; t < problem.thresholds(); ++t) {
    chain.advance(t, problem.arrivals(t, t + 1), [&](const Block<Int>& block) {
      if (block.sums.mass == Int{0} || block.sums.mass == block.sums.weight) return;
      const double half_length = cell.outcomes[t] / 2 - cell.outcomes[block.born] / 2;
      integrals.add(first_row[block.begin], first_row[block.end], half_length, mean_of(block.sums));
    });
    for (; passed < cell.size() && cell.threshold[cell.by_outcome[passed]] == t; ++passed) {
      integrals.pass(cell.by_outcome[passed]);
      pacer.spend(64);
    }
  }
  const std::vector<double>& halves = integrals.finish();
  for (Index k = 0; k < cell.size(); ++k) scores[cell.row[k]] = 2 * halves[k];
}

void predict(const Cell& cell, Span<double> x, Steps& steps, Job& job) {
  auto [neighbors, shares] = place_on_line(cell.covariates, x, job);
  const Fit fit{std::make_shared<Jumps>(solve_chain(cell.rows(), INT32_MAX, job)), {}, {}};
  const Predictor predictor(fit, neighbors, std::move(shares));
  Predictor::Reader reader(predictor);
  Pacer pacer(job);
  for (Index i = 0; i < x.size(); ++i) {
    steps.add(std::isnan(x[i]) ? Span<Jump>() : reader.read(i), cell.outcomes);
    pacer.spend(predictor.bound(i));
  }
}

}  // namespace

void Cells::check() const {
  require(!start.empty() && start.size() < INT32_MAX && start[0] >= 0, "the cells are malformed");
  require(y.size() == x.size() && start[size()] <= x.size(), "the cells do not fit the rows");
  require(weight.empty() || weight.size() == x.size(), "each row needs a weight");
  for (Index c = 0; c < size(); ++c) {
    require(start[c] <= start[c + 1] && start[c + 1] - start[c] < INT32_MAX / 2,
            "a cell's size is out of range");
  }
}

std::vector<double> in_sample_crps(const Cells& cells, Job& job) {
  cells.check();
  constexpr Offset kRowsPerPiece = 1 << 13;
  std::vector<double> scores(cells.x.size(), std::numeric_limits<double>::quiet_NaN());
  const Offset grain = 1 + kRowsPerPiece * cells.size() / (cells.x.size() + 1);
  job.for_pieces(cells.size(), grain, [&](Index begin, Index end) {
    Pacer pacer(job);
    for (Index c = begin; c < end; ++c) {
      const Cell cell(cells, c);
      if (cell.size() == 0) continue;
      with_problem(cell.rows(), [&](const auto& problem) {
        score(cell, problem, scores.data() + cells.start[c], pacer);
      });
    }
    job.advance(end - begin);
  });
  return scores;
}

Steps predict_cells(const Cells& cells, Span<Index> cell_of_case, Span<double> x, Job& job) {
  cells.check();
  require(cell_of_case.size() == x.size(), "each case needs a cell");
  require_below(cell_of_case, cells.size(), "a cell is out of range");
  Steps steps;
  for (Offset begin = 0, end = 0; begin < x.size(); begin = end) {
    while (end < x.size() && cell_of_case[end] == cell_of_case[begin]) ++end;
    const Cell cell(cells, cell_of_case[begin]);
    if (cell.size() > 0) predict(cell, {&x[begin], end - begin}, steps, job);
    steps.start.resize(end + 1, steps.start.back());
    job.checkpoint();
  }
  return steps;
}

}  // namespace idr
