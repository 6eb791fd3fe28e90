// Forecasts for new cases, from a fit and the cases' direct neighbours.
#pragma once

#include <memory>
#include <vector>

#include "fit/envelope.hpp"
#include "fit/steps.hpp"
#include "order/covers.hpp"
#include "support/lazy.hpp"

namespace idr {

struct Fit {
  const Profiles& profiles() const { return lazy_profiles.get(*jumps); }

  std::shared_ptr<const Jumps> jumps;
  std::vector<double> outcomes;  // At each threshold.
  std::vector<Jump> marginal;
  Lazy<Profiles> lazy_profiles{};
};

// A bound whose side has no neighbour is the marginal here; the caller knows which those are.
enum class Side { forecast, lower, upper };

// Immutable, so threads may share one. The fit and the neighbours must outlive it.
class Predictor {
 public:
  // shares[i] is the weight of the lower bound in case i; if there are none, it is a half.
  Predictor(const Fit& fit, const Neighbors& neighbors, std::vector<double> shares);

  const Fit& fit() const { return fit_; }
  const Neighbors& neighbors() const { return neighbors_; }
  Index size() const { return neighbors_.size(); }
  double share(Index i) const { return shares_.empty() ? 0.5 : shares_[i]; }

  bool has_single_neighbors() const { return has_single_neighbors_; }  // On each side, or none.

  // About the work of making the steps of case i. It need not be counted past `enough`.
  Offset jumps_read(Index i, Offset enough = INT64_MAX) const;

  // At least the number of jumps of case i, on any side.
  Offset bound(Index i) const;

  Steps steps(Span<Index> cases, Side side, Job& job) const;

  // For each case, the largest distance between its bounds.
  std::vector<double> gaps(Job& job) const;

  // One thread's working memory.
  class Reader {
   public:
    explicit Reader(const Predictor& predictor)
        : predictor_(predictor), envelope_(*predictor.fit_.jumps) {}

    // Valid until the next call.
    Span<Jump> read(Index i, Side side = Side::forecast);
    double gap(Index i);

    // The forecast just before each stretch, and at the end, to within kRoughError.
    Span<double> outline(Index i);
    // The forecast that was outlined last. It is exact only as far as the Envelope's is.
    Span<Jump> read_within(Stretches within);

   private:
    void read_upper(Span<Index> below);
    void read_lower(Span<Index> above);
    Span<Jump> combine(Index i, bool has_upper, bool has_lower);

    const Predictor& predictor_;
    Envelope envelope_;
    std::vector<Jump> upper_, lower_, blended_;
    Outline below_, above_;
    Index outlined_ = kNone;
    double levels_[kStretches + 1] = {};
  };

 private:
  const Fit& fit_;
  const Neighbors& neighbors_;
  std::vector<double> shares_;
  bool has_single_neighbors_ = true;
};

double share_between(double x, double low, double high);

// The neighbours and shares of points among the increasing covariates of a chain's nodes.
std::pair<Neighbors, std::vector<double>> place_on_line(Span<double> known, Span<double> x,
                                                        Job& job);

}  // namespace idr
