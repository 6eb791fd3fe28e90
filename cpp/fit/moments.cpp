#include "fit/moments.hpp"

#include <cmath>

namespace idr {
namespace {

// The places of a case's two neighbours. A missing one is the other, and kNone is the marginal.
struct Between {
  bool is_like(const Between& other) const { return upper == other.upper && lower == other.lower; }

  Index upper, lower;
  Index position;  // Among the cases.
};

std::vector<Between> by_neighbors(const Predictor& predictor, Span<Index> cases) {
  const Jumps& jumps = *predictor.fit().jumps;
  std::vector<Between> found(cases.size());
  for (Index k = 0; k < cases.size(); ++k) {
    const Span<Index> below = predictor.neighbors().below[cases[k]],
                      above = predictor.neighbors().above[cases[k]];
    const Index upper = below.empty() ? kNone : jumps.leader(below[0]);
    const Index lower = above.empty() ? upper : jumps.leader(above[0]);
    found[k] = {below.empty() ? lower : upper, lower, k};
  }
  const auto key = [](const Between& b) { return 2 * (b.upper + 1) + (b.upper != b.lower); };
  if (cases.size() * 16 < jumps.nodes()) {
    std::sort(found.begin(), found.end(), [&](auto a, auto b) { return key(a) < key(b); });
    return found;
  }
  std::vector<Between> sorted;
  sorted.reserve(found.size());
  const Lists lists = gather_lists(2 * jumps.nodes() + 2, [&](auto emit) {
    for (const Between& between : found) emit(key(between), between.position);
  });
  for (Index k : lists.items) sorted.push_back(found[k]);
  return sorted;
}

// Calls start(upper CDF, lower CDF) for each pair, and then finish(position, share) on its cases.
template <class Worker>
std::vector<double> by_pairs(const Predictor& predictor, Span<Index> cases, Job& job,
                             const Worker& prototype) {
  require(predictor.has_single_neighbors(), "a case has several neighbours on one side");
  require_below(cases, predictor.size(), "a case is out of range");
  const Fit& fit = predictor.fit();
  const std::vector<Between> sorted = by_neighbors(predictor, cases);
  std::vector<double> out(cases.size());
  job.for_pieces(cases.size(), 2048, [&](Index begin, Index end) {
    Worker worker = prototype;
    Pacer pacer(job);
    std::vector<Jump> upper, lower;
    const auto read = [&](Index place, std::vector<Jump>& jumps) {
      if (place != kNone) return fit.jumps->read(fit.jumps->node_at(place), jumps);
      jumps = fit.marginal;
    };
    for (Index k = begin; k < end; ++k) {
      const Between& at = sorted[k];
      if (k == begin || !at.is_like(sorted[k - 1])) {
        if (k > begin && at.upper == sorted[k - 1].lower) {
          if (sorted[k - 1].upper != at.upper) upper.swap(lower);
        } else {
          read(at.upper, upper);
        }
        if (at.lower != at.upper) read(at.lower, lower);
        worker.start(upper, at.lower == at.upper ? upper : lower);
        pacer.spend(count_of(upper));
      }
      const double share = at.lower == at.upper ? 0 : predictor.share(cases[at.position]);
      out[at.position] = worker.finish(at.position, share);
    }
  });
  return out;
}

struct Mean {
  double of(Span<Jump> jumps) const {
    double total = 0, before = 0;
    for (const Jump& jump : jumps) {
      total += (jump.value - std::exchange(before, jump.value)) * outcomes[jump.threshold];
    }
    return std::min(std::max(total, outcomes[jumps[0].threshold]),
                    outcomes[jumps.end()[-1].threshold]);
  }
  void start(Span<Jump> a, Span<Jump> b) {
    upper = of(a);
    lower = a.begin() == b.begin() ? upper : of(b);
  }
  double finish(Index, double share) const { return blended(upper, lower, share); }

  Span<double> outcomes;
  double upper = 0, lower = 0;
};

// The integral of a squared blend is a quadratic form in the two shares. Its three terms are summed
// from the left for F, and from the right for 1 - F, so that nothing is subtracted. Lengths are
// taken between halves of outcomes, which cannot overflow.
class Crps {
 public:
  Crps(Span<double> outcomes, Span<double> y) : outcomes_(outcomes), y_(y) {}

  void start(Span<Jump> a, Span<Jump> b) {
    if (count_of(steps_) < a.size() + b.size()) steps_.resize(a.size() + b.size());
    Step* const steps = steps_.data();
    Index count = 0;
    Form sum;
    double from = 0, u = 0, v = 0;
    walk_together(a, b, [&](Index t, double next_u, double next_v) {
      const double half = outcomes_[t] / 2;
      sum.add(half - from, u, v);
      Step& step = steps[count++];
      step.half = from = half, step.u = u = next_u, step.v = v = next_v, step.left = sum;
    });
    sum = steps[count - 1].right = {};
    for (Index k = count - 2; k >= 0; --k) {
      sum.add(steps[k + 1].half - steps[k].half, 1 - steps[k].u, 1 - steps[k].v);
      steps[k].right = sum;
    }
    count_ = count;
  }

  double finish(Index position, double share) const {
    const double half = y_[position] / 2;
    if (!std::isfinite(half)) return std::abs(half);
    const Span<Step> steps(steps_.data(), count_);
    const Index next = count_leading(steps, [&](const Step& step) { return step.half <= half; });
    const double f = next > 0 ? blended(steps[next - 1].u, steps[next - 1].v, share) : 0;
    double total = 0;
    if (next > 0) total += steps[next - 1].left.at(share) + f * f * (half - steps[next - 1].half);
    if (next < count_) {
      total += steps[next].right.at(share) + (1 - f) * (1 - f) * (steps[next].half - half);
    }
    return 2 * total;
  }

 private:
  struct Form {
    void add(double length, double u, double v) {
      uu += length * u * u, uv += length * u * v, vv += length * v * v;
    }
    double at(double s) const { return (1 - s) * (1 - s) * uu + 2 * s * (1 - s) * uv + s * s * vv; }

    double uu = 0, uv = 0, vv = 0;
  };
  struct Step {
    double half, u, v;  // From this point on, the two CDFs have these values.
    Form left, right;   // Of this point.
  };

  Span<double> outcomes_, y_;
  std::vector<Step> steps_;
  Index count_ = 0;
};

}  // namespace

std::vector<double> means(const Predictor& predictor, Span<double> outcomes, Span<Index> cases,
                          Job& job) {
  require(outcomes.size() == predictor.fit().jumps->thresholds(), "a threshold has no outcome");
  return by_pairs(predictor, cases, job, Mean{outcomes});
}

std::vector<double> crps(const Predictor& predictor, Span<double> outcomes, Span<Index> cases,
                         Span<double> y, Job& job) {
  require(outcomes.size() == predictor.fit().jumps->thresholds(), "a threshold has no outcome");
  require(y.size() == cases.size(), "each case needs an outcome");
  return by_pairs(predictor, cases, job, Crps(outcomes, y));
}

}  // namespace idr
