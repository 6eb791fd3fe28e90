#include "cells/cells.hpp"

#include <cmath>
#include <limits>

#include "cells/integrals.hpp"
#include "cells/windows.hpp"
#include "solver/chains/chain.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

// With more cases, a whole fit costs less than following their neighbours through the thresholds.
constexpr Offset kMostFollowed = 8;

// Below this many windows, their shared sweep costs more than one for each.
constexpr Offset kFewestShared = 4;

Cell cell_of(const Cells& cells, Offset begin, Offset end) {
  const auto part = [&](Span<double> all) {
    return all.empty() ? all : Span<double>(all.begin() + begin, end - begin);
  };
  return Cell(part(cells.x), part(cells.y), part(cells.weight));
}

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
    for (; passed < cell.size() && cell.threshold[cell.by_outcome[passed].row] == t; ++passed) {
      integrals.pass(cell.by_outcome[passed].row);
      pacer.spend(64);
    }
  }
  const std::vector<double>& halves = integrals.finish();
  for (Index k = 0; k < cell.size(); ++k) scores[cell.row[k]] = 2 * halves[k];
}

// The jumps of some nodes alone. The sweep ends once all of them have reached 1.
template <class Int>
std::vector<std::vector<Jump>> follow(const Problem<Int>& problem, Span<Index> nodes,
                                      Pacer& pacer) {
  std::vector<std::vector<Jump>> found(nodes.size());
  const auto ends = std::minmax_element(nodes.begin(), nodes.end());
  Chain<Int> chain(problem.sums_before(0), kNone);
  for (Index t = 0, open = count_of(nodes); open > 0; ++t) {
    bool has_moved = false;
    chain.advance(t, problem.arrivals(t, t + 1), [&](const Block<Int>& block) {
      has_moved |= (block.begin <= *ends.second) && (block.end > *ends.first);
    });
    for (Index k = 0; has_moved && k < nodes.size(); ++k) {
      const double value = mean_of(chain.block_of(nodes[k]).sums);
      if (value <= (found[k].empty() ? 0 : found[k].back().value)) continue;
      found[k].push_back({t, value});
      open -= value == 1;
    }
    pacer.spend(64);
  }
  return found;
}

void predict(const Cell& cell, Span<double> x, Steps& steps, Job& job) {
  auto [neighbors, shares] = place_on_line(cell.covariates, x, job);
  Pacer pacer(job);
  if (x.size() > kMostFollowed) {
    const Fit fit = fit_cell(cell, job);
    const Predictor predictor(fit, neighbors, std::move(shares));
    Predictor::Reader reader(predictor);
    for (Index i = 0; i < x.size(); ++i) {
      steps.add(reader.read(i), cell.outcomes);
      pacer.spend(predictor.bound(i));
    }
    return;
  }
  std::vector<Index> nodes;
  for (Index i = 0; i < x.size(); ++i) {
    const Span<Index> below = neighbors.below[i], above = neighbors.above[i];
    nodes.insert(nodes.end(),
                 {(below.empty() ? above : below)[0], (above.empty() ? below : above)[0]});
  }
  const auto jumps =
      with_problem(cell.rows(), [&](const auto& problem) { return follow(problem, nodes, pacer); });
  std::vector<Jump> between;
  for (Index i = 0; i < x.size(); ++i) {
    blend(jumps[2 * i], jumps[2 * i + 1], shares[i], between);
    steps.add(between, cell.outcomes);
  }
}

// How many of these cases, from the first on, have windows that differ by few rows.
Offset count_sharing(const Cells& cells, Span<Index> cell_of_case) {
  constexpr Offset kShortest = 300, kMostCases = 256;
  const Offset begin = cells.begin[cell_of_case[0]], end = cells.end[cell_of_case[0]];
  const double most_extras = 2 * std::cbrt(static_cast<double>(end - begin));
  Offset count = 1, windows = 1;
  for (; count < std::min(cell_of_case.size(), kMostCases) && end - begin >= kShortest; ++count) {
    const Index c = cell_of_case[count], before = cell_of_case[count - 1];
    if (cells.begin[c] < cells.begin[before] || cells.end[c] < cells.end[before]) break;
    if (static_cast<double>(cells.begin[c] - begin + cells.end[c] - end) > most_extras) break;
    windows += c != before;
  }
  return windows < kFewestShared ? 0 : count;
}

// Returns false, having done nothing, if a row is absent.
bool predict_together(const Cells& cells, Span<Index> cell_of_case, const double* x, Steps& steps,
                      Job& job) {
  const Index first = cell_of_case[0], last = cell_of_case.end()[-1];
  const Offset origin = cells.begin[first];
  const Cell cell = cell_of(cells, origin, cells.end[last]);
  if (cell.size() < cells.end[last] - origin) return false;
  const auto window = [&](Index from, Index to) {
    return Window{static_cast<Index>(cells.begin[from] - origin),
                  static_cast<Index>(cells.end[to] - origin)};
  };
  const auto sweep_with = [&](const auto& weights) {
    WindowSweep sweep(cell, weights, window(last, first));
    for (Index i = 0; i < cell_of_case.size(); ++i)
      sweep.add_case(window(cell_of_case[i], cell_of_case[i]), x[i]);
    Pacer pacer(job);
    sweep.run(pacer);
    std::vector<Jump> between;
    for (const auto& each : sweep.cases) {
      const auto [below, above] = each.nodes;
      const double share =
          below == above ? 0 : share_between(*x, cell.covariates[below], cell.covariates[above]);
      blend(each.jumps[0], each.jumps[1], share, between);
      steps.add(between, cell.outcomes);
      ++x;
    }
  };
  std::visit(sweep_with, integer_weights(cell.weight, cell.size()));
  return true;
}

}  // namespace

void Cells::check() const {
  require(begin.size() == end.size() && begin.size() < INT32_MAX, "the cells are malformed");
  require(y.size() == x.size(), "each row needs an outcome");
  require(weight.empty() || weight.size() == x.size(), "each row needs a weight");
  for (Index c = 0; c < size(); ++c) {
    require(0 <= begin[c] && begin[c] <= end[c] && end[c] <= x.size() &&
                end[c] - begin[c] < INT32_MAX / 2,
            "a cell is out of range");
  }
}

Fit fit_cell(const Cell& cell, Job& job) {
  const Rows rows = cell.rows();
  return {std::make_shared<Jumps>(solve_chain(rows, INT32_MAX, job)), cell.outcomes,
          marginal(rows)};
}

std::vector<double> in_sample_crps(const Cells& cells, Job& job) {
  cells.check();
  for (Index c = 1; c < cells.size(); ++c)
    require(cells.end[c - 1] <= cells.begin[c], "the cells overlap");
  constexpr Offset kRowsPerPiece = 1 << 13;
  std::vector<double> scores(cells.x.size(), std::numeric_limits<double>::quiet_NaN());
  const Offset grain = 1 + kRowsPerPiece * cells.size() / (cells.x.size() + 1);
  job.for_pieces(cells.size(), grain, [&](Index begin, Index end) {
    Pacer pacer(job);
    for (Index c = begin; c < end; ++c) {
      const Cell cell = cell_of(cells, cells.begin[c], cells.end[c]);
      if (cell.size() == 0) continue;
      with_problem(cell.rows(), [&](const auto& problem) {
        score(cell, problem, scores.data() + cells.begin[c], pacer);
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
  for (double value : x) require(!std::isnan(value), "a covariate is missing");
  Steps steps;
  for (Offset begin = 0, end = 0; begin < x.size(); begin = end) {
    const Index c = cell_of_case[begin];
    const Offset count = count_sharing(cells, {&cell_of_case[begin], x.size() - begin});
    if (count > 0 &&
        predict_together(cells, {&cell_of_case[begin], count}, &x[begin], steps, job)) {
      end += count;
      continue;
    }
    while (end < x.size() && cell_of_case[end] == c) ++end;
    const Cell cell = cell_of(cells, cells.begin[c], cells.end[c]);
    if (cell.size() > 0) predict(cell, {&x[begin], end - begin}, steps, job);
    steps.start.resize(end + 1, steps.start.back());
    job.checkpoint();
  }
  return steps;
}

}  // namespace idr
