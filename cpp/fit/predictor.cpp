#include "fit/predictor.hpp"

#include <cmath>
#include <utility>

#include "order/scale.hpp"

namespace idr {
namespace {

// Most of a few CDFs matter everywhere, and a short one takes less room and time than its profile.
bool is_worth_outlining(const Jumps& jumps, Span<Index> nodes) {
  constexpr Offset kFewestNodes = 6, kFewestJumps = 12;
  return nodes.size() >= kFewestNodes && jumps.bound(nodes[0]) >= kFewestJumps;
}

}  // namespace

Predictor::Predictor(const Fit& fit, const Neighbors& neighbors, std::vector<double> shares)
    : fit_(fit), neighbors_(neighbors), shares_(std::move(shares)) {
  require(neighbors.nodes == fit.jumps->nodes(), "the neighbours are of another graph");
  require(shares_.empty() || count_of(shares_) == size(), "each case needs a share");
  for (double share : shares_) require(share >= 0 && share <= 1, "a share is out of range");
  for (Index i = 0; i < size(); ++i) {
    has_single_neighbors_ &= std::max(neighbors.below[i].size(), neighbors.above[i].size()) < 2;
  }
}

double share_between(double x, double low, double high) {
  // Halving would round subnormal numbers, so it is kept to the spans that need it.
  return std::isinf(high - low) ? (x / 2 - low / 2) / (high / 2 - low / 2)
                                : (x - low) / (high - low);
}

std::pair<Neighbors, std::vector<double>> place_on_line(Span<double> known, Span<double> x,
                                                        Job& job) {
  std::vector<Index> below = ranks_among(known, x, job), above(x.size());
  std::vector<double> shares(x.size());
  const Index nodes = count_of(known);
  for (Offset i = 0; i < x.size(); ++i) {
    above[i] = below[i] / 2;
    below[i] = (below[i] + 1) / 2 - 1;
    if (below[i] == kNone || above[i] == nodes || below[i] == above[i]) continue;
    shares[i] = share_between(x[i], known[below[i]], known[above[i]]);
  }
  return {
      Neighbors{nodes, singletons(std::move(below), nodes), singletons(std::move(above), nodes)},
      std::move(shares)};
}

Offset Predictor::jumps_read(Index i, Offset enough) const {
  Offset count = 0;
  for (const Span<Index> side : {neighbors_.below[i], neighbors_.above[i]}) {
    for (Offset k = 0; k < side.size() && count < enough; ++k) count += fit_.jumps->bound(side[k]);
  }
  return count > 0 ? count : count_of(fit_.marginal);
}

Offset Predictor::bound(Index i) const {
  const Offset thresholds = fit_.jumps->thresholds();
  return std::min(jumps_read(i, thresholds), thresholds);
}

Steps Predictor::steps(Span<Index> cases, Side side, Job& job) const {
  require_below(cases, size(), "a case is out of range");
  Offset atoms = 0;
  for (Index i : cases) atoms += bound(i);
  Steps steps;
  steps.reserve(atoms);
  Reader reader(*this);
  Pacer pacer(job);
  for (Index i : cases) {
    steps.add(reader.read(i, side), fit_.outcomes);
    pacer.spend(jumps_read(i, Pacer::kInterval));
  }
  return steps;
}

std::vector<double> Predictor::gaps(Job& job) const {
  constexpr Offset kCasesPerPiece = 1024;
  std::vector<double> gaps(size());
  job.for_pieces(size(), kCasesPerPiece, [&](Index begin, Index end) {
    Reader reader(*this);
    Pacer pacer(job);
    for (Index i = begin; i < end; ++i) {
      gaps[i] = reader.gap(i);
      pacer.spend(jumps_read(i, Pacer::kInterval));
    }
  });
  return gaps;
}

void Predictor::Reader::read_upper(Span<Index> below) {
  if (!is_worth_outlining(*predictor_.fit_.jumps, below)) return envelope_.least(below, upper_);
  const Profiles& profiles = predictor_.fit_.profiles();
  below_.trace(profiles, below, true);
  envelope_.least(profiles, below_, {}, upper_);
}

void Predictor::Reader::read_lower(Span<Index> above) {
  if (!is_worth_outlining(*predictor_.fit_.jumps, above)) return envelope_.greatest(above, lower_);
  const Profiles& profiles = predictor_.fit_.profiles();
  above_.trace(profiles, above, false);
  envelope_.greatest(profiles, above_, {}, lower_);
}

Span<Jump> Predictor::Reader::combine(Index i, bool has_upper, bool has_lower) {
  if (!has_lower) return has_upper ? upper_ : predictor_.fit_.marginal;
  if (!has_upper) return lower_;
  blend(upper_, lower_, predictor_.share(i), blended_);
  return blended_;
}

Span<Jump> Predictor::Reader::read(Index i, Side side) {
  const Span<Index> below = predictor_.neighbors_.below[i], above = predictor_.neighbors_.above[i];
  const bool is_node = below.size() == 1 && above.size() == 1 && below[0] == above[0];
  const bool has_upper = side != Side::lower && !below.empty();
  const bool has_lower = side != Side::upper && !above.empty() && !(is_node && has_upper);
  if (has_upper) read_upper(below);
  if (has_lower) read_lower(above);
  return combine(i, has_upper, has_lower);
}

Span<double> Predictor::Reader::outline(Index i) {
  const Span<Index> below = predictor_.neighbors_.below[i], above = predictor_.neighbors_.above[i];
  const Fit& fit = predictor_.fit_;
  const Profiles& profiles = fit.profiles();
  outlined_ = i;
  below_.trace(profiles, below, true);
  above_.trace(profiles, above, false);
  const double share = below.empty() ? 1 : above.empty() ? 0 : predictor_.share(i);
  const double of_upper = (1 - share) / kCertain, of_lower = share / kCertain;
  for (int k = 0; k <= kStretches; ++k) {
    levels_[k] = of_upper * below_.level[k] + of_lower * above_.level[k];
  }
  if (below.empty() && above.empty()) {
    for (int k = 0; k <= kStretches; ++k) levels_[k] = value_at(fit.marginal, profiles.edge(k) - 1);
  }
  return {levels_, kStretches + 1};
}

Span<Jump> Predictor::Reader::read_within(Stretches within) {
  const Profiles& profiles = predictor_.fit_.profiles();
  const bool has_upper = !below_.members.empty(), has_lower = !above_.members.empty();
  if (has_upper) envelope_.least(profiles, below_, within, upper_);
  if (has_lower) envelope_.greatest(profiles, above_, within, lower_);
  return combine(outlined_, has_upper, has_lower);
}

double Predictor::Reader::gap(Index i) {
  const Span<Index> below = predictor_.neighbors_.below[i], above = predictor_.neighbors_.above[i];
  if (below.empty() || above.empty()) return 1;
  read_upper(below);
  read_lower(above);
  double gap = 0;
  walk_together(upper_, lower_, [&](Index, double u, double l) { gap = std::max(gap, u - l); });
  return gap;
}

}  // namespace idr
