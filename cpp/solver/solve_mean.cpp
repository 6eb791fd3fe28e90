// Isotonic regression of real values, by the solvers for probabilities.
//
// A value v is scaled by a power of two into (-1, 1), and a row of weight w becomes one of weight
// 2w and mass w - w * v. The product w * v is rounded once; all that follows is exact.
#include <cmath>

#include "solver/chains/hull_tree.hpp"
#include "solver/cuts/lower_sets.hpp"
#include "solver/cuts/plane_cuts.hpp"
#include "solver/solve.hpp"
#include "support/sorting.hpp"

namespace idr {
namespace {

int exponent_above(Span<double> values) {
  double largest = 0;
  bool is_finite = true;
  for (double value : values) {
    is_finite &= std::isfinite(value);
    largest = std::max(largest, std::abs(value));
  }
  require(is_finite, "values must be finite");
  return largest > 0 ? std::ilogb(largest) + 2 : 0;
}

// Between the rows' values and exact sums.
class Masses {
 public:
  Masses(Span<double> values, Span<double> weights)
      : values_(values),
        exponent_(exponent_above(values)),
        // In two steps, each of which is a float however small the values are.
        first_(std::ldexp(1.0, -exponent_ / 2)),
        second_(std::ldexp(1.0, exponent_ / 2 - exponent_)) {
    require(!values.empty(), "there are no rows");
    require(weights.empty() || weights.size() == values.size(), "each row needs a weight");
    if (!weights.empty()) wide_ = wide_weights(weights);
    // Equal weights are the power of two that wide_weights would make of them.
    equal_ = std::ldexp(1.0, kWideBits - 1 - highest_bit(values.size() + (values.size() >> 20)));
    wide_equal_ = Wide::nearest(equal_);
  }

  Sums<Wide> of(Offset row) const {
    const Wide w = wide_.empty() ? wide_equal_ : wide_[row];
    const double scaled = std::abs(values_[row]) * first_ * second_;
    const Wide product = Wide::nearest((wide_.empty() ? equal_ : static_cast<double>(w)) * scaled);
    // Negates the product unless the value is negative, with no branch to mispredict.
    const Word sign = Word{0} - Word{!(values_[row] < 0)};
    return {w + Wide(product.low ^ sign, product.high ^ sign) + Wide(sign & 1), w + w};
  }

  double mean(const Sums<Wide>& sums) const {
    const Wide twice = sums.mass + sums.mass;
    const double scaled = sums.weight < twice ? -rounded_quotient(twice - sums.weight, sums.weight)
                                              : rounded_quotient(sums.weight - twice, sums.weight);
    return std::ldexp(scaled, exponent_);
  }

 private:
  Span<double> values_;
  int exponent_;
  double first_, second_, equal_;
  Wide wide_equal_;
  std::vector<Wide> wide_;
};

// Calls fill(begin, end, mean) on each of the blocks, of which the last ends at `end`.
template <class Fill>
void for_blocks(const std::vector<Piece<Wide>>& blocks, Index end, const Masses& masses,
                Fill fill) {
  for (auto block = blocks.rbegin(); block != blocks.rend(); ++block) {
    fill(block->begin, std::exchange(end, block->begin), masses.mean(block->sums));
  }
}

// Joins each piece to the one before unless its mean is lower, as the fit must. In noise that is a
// toss-up, so it takes no branch. Returns how many pieces are left.
Index join_violators(Piece<Wide>* pieces, Index count) {
  Piece<Wide> open = pieces[0];
  Sums<Wide> last = open.sums;
  Index closed = 0;
  for (Index k = 1; k < count; ++k) {
    const Piece<Wide> next = pieces[k];
    const bool is_apart = mean_below(next.sums, std::exchange(last, next.sums));
    pieces[closed] = open;
    closed += is_apart;
    const Word joins = Word{is_apart} - 1;
    const auto kept = [&](Wide sum) { return Wide(sum.low & joins, sum.high & joins); };
    open.begin = next.begin + ((open.begin - next.begin) & -Index{!is_apart});
    open.sums = next.sums + Sums<Wide>{kept(open.sums.mass), kept(open.sums.weight)};
  }
  pieces[closed] = open;
  return closed + 1;
}

// at(k) is the covariate and the row that come k-th.
template <class At>
void pool_along(const Masses& masses, Index rows, At at, double* fitted, Job& job) {
  constexpr Index kAtOnce = 256;  // Pieces that stay in the nearest cache.
  std::vector<Piece<Wide>> blocks;
  Piece<Wide> pieces[kAtOnce];
  Pacer pacer(job);
  for (Index k = 0; k < rows;) {
    Index count = 0;
    for (; k < rows && count < kAtOnce; ++count) {
      const Valued first = at(k);
      Piece<Wide> piece{k, masses.of(first.row)};
      for (++k; k < rows && at(k).value == first.value; ++k) piece.sums += masses.of(at(k).row);
      pieces[count] = piece;
    }
    // Passes go on for as long as each takes away a quarter.
    for (Index before = 2 * count; 4 * count <= 3 * before;) {
      before = std::exchange(count, join_violators(pieces, count));
    }
    for (Index j = 0; j < count; ++j) pool(blocks, pieces[j]);
    pacer.spend(kAtOnce);
  }
  for_blocks(blocks, rows, masses, [&](Index begin, Index end, double mean) {
    for (Index k = begin; k < end; ++k) fitted[at(k).row] = mean;
  });
}

}  // namespace

std::vector<double> solve_mean(const Poset& poset, const Dag* dag, Span<double> values,
                               Span<double> weights, Job& job) {
  const Index nodes = poset.size();
  const Span<Index> node_of_row = poset.node_of_row;
  require(dag || poset.is_planar(), "this order needs its graph");
  require(nodes > 0 && nodes <= values.size() && (!dag || dag->size() == nodes),
          "the number of nodes is wrong");
  require(node_of_row.size() == values.size(), "each row needs a value");
  require_below(node_of_row, nodes, "a node is out of range");
  const Masses masses(values, weights);
  std::vector<Sums<Wide>> own(nodes);
  for (Offset row = 0; row < values.size(); ++row) own[node_of_row[row]] += masses.of(row);
  for (const Sums<Wide>& node : own) require(!(node.weight == 0), "a node has no row");
  std::vector<double> fitted(nodes);
  Pacer pacer(job);
  if (dag) {
    Forest<Wide> forest(std::move(own));
    LowerSets<Wide, SparseLabels>(dag->predecessors, forest, pacer).solve();
    for (Index v = 0; v < nodes; ++v) fitted[v] = masses.mean(forest.level[v].sums());
    return fitted;
  }
  if (!poset.is_chain) {
    std::vector<Index> all(nodes);
    std::iota(all.begin(), all.end(), 0);
    const Plane plane = *Plane::of(poset, all);
    const auto settle = [&](Span<Index> block, const Sums<Wide>& sums) {
      const double value = masses.mean(sums);
      for (Index v : block) fitted[v] = value;
    };
    PlaneCuts<Wide>(plane, pacer).solve(own, [](Index) { return true; }, settle);
    return fitted;
  }
  std::vector<Piece<Wide>> blocks;
  for (Index v = 0; v < nodes; ++v) {
    pool(blocks, {v, own[v]});
    pacer.spend(8);
  }
  for_blocks(blocks, nodes, masses, [&](Index begin, Index end, double mean) {
    std::fill(fitted.begin() + begin, fitted.begin() + end, mean);
  });
  return fitted;
}

void solve_mean_on_line(Span<double> x, Span<double> values, Span<double> weights, double* fitted,
                        Job& job) {
  require(x.size() == values.size() && x.size() < INT32_MAX, "each row needs a value");
  const Masses masses(values, weights);
  const Index rows = count_of(x);
  if (std::is_sorted(x.begin(), x.end())) {
    return pool_along(masses, rows, [&](Index k) { return Valued{x[k], k}; }, fitted, job);
  }
  std::vector<Valued> sorted(rows), spare(rows);
  for (Index row = 0; row < rows; ++row) {
    require(!std::isnan(x[row]), "a covariate is missing");
    sorted[row] = {x[row], row};
  }
  sort_by_value(sorted.data(), spare.data(), rows);
  pool_along(masses, rows, [&](Index k) { return sorted[k]; }, fitted, job);
}

}  // namespace idr
