// Isotonic regression of real values, by the solvers for probabilities.
//
// A value v is scaled by a power of two into (-1, 1), and a row of weight w becomes one of weight
// 2w and mass w - w * v. The product w * v is rounded once; all that follows is exact.
#include <cmath>

#include "solver/chains/hull_tree.hpp"
#include "solver/cuts/lower_sets.hpp"
#include "solver/cuts/plane_cuts.hpp"
#include "solver/solve.hpp"

namespace idr {
namespace {

int exponent_above(Span<double> values) {
  double largest = 0;
  for (double value : values) {
    require(std::isfinite(value), "values must be finite");
    largest = std::max(largest, std::abs(value));
  }
  return largest > 0 ? std::ilogb(largest) + 2 : 0;
}

std::vector<Sums<Wide>> node_sums(Index nodes, Span<Index> node_of_row, Span<double> values,
                                  Span<double> weights, int exponent) {
  // Equal weights are the power of two that wide_weights would make of them.
  const double equal =
      std::ldexp(1.0, kWideBits - 1 - highest_bit(values.size() + (values.size() >> 20)));
  const std::vector<Wide> wide =
      weights.empty() ? std::vector{Wide::nearest(equal)} : wide_weights(weights);
  // In two steps, each of which is a float however small the values are.
  const double first = std::ldexp(1.0, -exponent / 2),
               second = std::ldexp(1.0, exponent / 2 - exponent);
  std::vector<Sums<Wide>> sums(nodes);
  for (Offset row = 0; row < values.size(); ++row) {
    const Wide w = wide[weights.empty() ? 0 : row];
    const double scaled = std::abs(values[row]) * first * second;
    const Wide product = Wide::nearest((weights.empty() ? equal : static_cast<double>(w)) * scaled);
    sums[node_of_row[row]] += {values[row] < 0 ? w + product : w - product, w + w};
  }
  for (const Sums<Wide>& node : sums) require(!(node.weight == 0), "a node has no row");
  return sums;
}

double value_of(const Sums<Wide>& sums, int exponent) {
  const Wide twice = sums.mass + sums.mass;
  const double scaled = sums.weight < twice ? -rounded_quotient(twice - sums.weight, sums.weight)
                                            : rounded_quotient(sums.weight - twice, sums.weight);
  return std::ldexp(scaled, exponent);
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
  require(weights.empty() || weights.size() == values.size(), "each row needs a weight");
  require_below(node_of_row, nodes, "a node is out of range");
  const int exponent = exponent_above(values);
  std::vector<Sums<Wide>> own = node_sums(nodes, node_of_row, values, weights, exponent);
  std::vector<double> fitted(nodes);
  Pacer pacer(job);
  if (dag) {
    Forest<Wide> forest(std::move(own));
    LowerSets<Wide, SparseLabels>(dag->predecessors, forest, pacer).solve();
    for (Index v = 0; v < nodes; ++v) fitted[v] = value_of(forest.level[v].sums(), exponent);
    return fitted;
  }
  if (!poset.is_chain) {
    std::vector<Index> all(nodes);
    std::iota(all.begin(), all.end(), 0);
    const Plane plane = *Plane::of(poset, all);
    const auto settle = [&](Span<Index> block, const Sums<Wide>& sums) {
      const double value = value_of(sums, exponent);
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
  for (Index end = nodes; !blocks.empty(); end = blocks.back().begin, blocks.pop_back()) {
    std::fill(fitted.begin() + blocks.back().begin, fitted.begin() + end,
              value_of(blocks.back().sums, exponent));
  }
  return fitted;
}

}  // namespace idr
