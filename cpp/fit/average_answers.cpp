#include "fit/average_answers.hpp"

#include <cmath>

#include "fit/answers.hpp"

namespace idr {
namespace {

constexpr Offset kCasesPerProbe = 4096;

// One thread's working memory. Neighbouring cases mostly ask a member what the last one did.
class Probe {
 public:
  explicit Probe(const Averaging& mean)
      : mean_(mean), unit_(unit_for(mean.members.size())), memos_(mean.members.size()) {}

  double operator()(Index i, Index threshold) {
    const bool has_moved = std::exchange(threshold_, threshold) != threshold;
    Offset sum = 0, count = 0;
    for (Offset m = 0; m < mean_.members.size(); ++m) {
      const Member& member = mean_.members[m];
      Memo& memo = memos_[m];
      if (has_moved) {
        const Index own = count_leading(member.places, [&](Index t) { return t <= threshold; }) - 1;
        if (own != memo.threshold) memo = {own, kNone, 0};
      }
      if (!member.counts.empty() && !member.counts[i]) continue;
      const Predictor& predictor = *member.predictor;
      sum += mean_.in_line ? on_line(predictor, i, memo)
                           : static_cast<Offset>(probability(predictor, i, memo.threshold) * unit_);
      ++count;
    }
    return std::min(1.0, static_cast<double>(sum) / (unit_ * static_cast<double>(count)));
  }

 private:
  struct Memo {
    Index threshold = kNone, place = kNone;
    Offset value = 0;
  };

  Offset on_line(const Predictor& predictor, Index i, Memo& memo) const {
    const Jumps& jumps = *predictor.fit().jumps;
    const auto at = [&](Index place) {
      return static_cast<Offset>(jumps.value(place, memo.threshold) * unit_);
    };
    const Span<Index> below = predictor.neighbors().below[i],
                      above = predictor.neighbors().above[i];
    const Index left = jumps.leader(below.empty() ? 0 : below[0]);
    const Index right = above.empty() ? left : jumps.leader(above[0]);
    if (left != memo.place) memo.place = left, memo.value = at(left);
    if (right == left) return memo.value;
    const double difference = static_cast<double>(at(right) - memo.value);
    return memo.value + static_cast<Offset>(predictor.share(i) * difference);
  }

  const Averaging& mean_;
  double unit_;
  Index threshold_ = kNone;
  std::vector<Memo> memos_;
};

void check(const Averaging& mean, Span<Index> cases) {
  require(!mean.members.empty() && !cases.empty(), "there are no members or no cases");
  for (const Member& member : mean.members) member.check(mean.outcomes.size(), cases);
}

}  // namespace

std::vector<double> average_cdf(const Averaging& mean, Span<Index> cases, Span<double> z,
                                bool is_shared, Job& job) {
  check(mean, cases);
  require(is_shared || z.size() % cases.size() == 0, "each case needs as many values");
  const Offset columns = is_shared ? z.size() : z.size() / cases.size();
  std::vector<double> out(cases.size() * columns);
  job.for_pieces(cases.size(), kCasesPerProbe, [&](Index begin, Index end) {
    Probe probe(mean);
    Pacer pacer(job);
    for (Offset j = 0; j < columns; ++j) {
      for (Offset k = begin; k < end; ++k) {
        const double value = z[is_shared ? j : k * columns + j];
        out[k * columns + j] =
            std::isnan(value) ? value : probe(cases[k], threshold_at(mean.outcomes, value));
        pacer.spend(16 * mean.members.size());
      }
    }
  });
  return out;
}

std::vector<double> average_reach(const Averaging& mean, Span<Index> cases, Span<double> bars,
                                  Job& job) {
  check(mean, cases);
  // Cases, and the thresholds between which their quantiles lie.
  struct Stretch {
    Index begin, end, low, high;
  };
  std::vector<double> out(cases.size() * bars.size());
  job.for_pieces(cases.size(), kCasesPerProbe, [&](Index begin, Index end) {
    Probe probe(mean);
    Pacer pacer(job);
    for (Offset j = 0; j < bars.size(); ++j) {
      std::vector<Stretch> open{{begin, end, 0, count_of(mean.outcomes) - 1}};
      while (!open.empty()) {
        const Stretch at = open.back();
        open.pop_back();
        if (at.begin == at.end) continue;
        const Index k = at.begin + (at.end - at.begin) / 2;
        const Index t =
            bisect(at.low, at.high, bars[j], [&](Index u) { return probe(cases[k], u); });
        out[k * bars.size() + j] = mean.outcomes[t];
        // Quantiles rise along a line, so each one bounds those on both sides of it.
        open.push_back({k + 1, at.end, mean.in_line ? t : at.low, at.high});
        open.push_back({at.begin, k, at.low, mean.in_line ? t : at.high});
        pacer.spend(64 * mean.members.size());
      }
    }
  });
  return out;
}

}  // namespace idr
