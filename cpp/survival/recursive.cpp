// Survival IDR, one event at a time.
//
// By definition R(a, b) is the Kaplan-Meier CDF of the nodes [a, b), clamped between R(a, k) and
// R(k, b) for every k, and F(i) = min over a <= i of max over b > i of R(a, b). That is cubic at
// each threshold. Three facts make it quick.
//
// 1. Let M(a, b) be the greatest R that starts at a and ends by b, and m(a, b) the least that ends
//    at b and starts from a. Only if M(a, b - 1) < m(a + 1, b) can R(a, b) change either. Then it
//    is the Kaplan-Meier CDF clamped between those two, and both become R(a, b). And F(i) is the
//    least M(a, n) over a <= i.
// 2. Clipping every value to a band commutes with min, max and clamp. In a narrow band few pairs
//    (a, b) pass that test, as few blocks are pooled in PAVA.
// 3. An event raises F only from the end of its block leftwards. So the bands go up from that
//    block's level, each on the nodes that reached the top of the band before.
//
// The time grows a little faster than nodes x events.
#include <utility>

#include "survival/follow_up.hpp"
#include "survival/kaplan_meier.hpp"

namespace idr {
namespace {

// `rank` numbers the nodes that have a row at risk of the first event.
template <class Int>
std::vector<Turn<Int>> turns_of(const Study<Int>& study, Span<Index> rank) {
  std::vector<Turn<Int>> turns;
  for (Index t = 0; t < study.event_times(); ++t) {
    for (const auto& [node, weight] : study.events(t)) turns.push_back({rank[node], t, weight, 0});
    for (const auto& [node, weight] : study.losses(t + 1)) {
      turns.push_back({rank[node], t, 0, weight});
    }
  }
  return turns;
}

template <class Int>
class RecursiveFit {
 public:
  RecursiveFit(Index nodes, std::vector<Turn<Int>> turns, Job& job)
      : nodes_(nodes),
        turns_(std::move(turns)),
        pacer_(job),
        estimates_(nodes, turns_, pacer_),
        cdf_(nodes),
        greatest_(nodes),
        lesser_(nodes) {}

  // Goes on to the next threshold, and returns the nodes whose CDFs may have changed.
  Stretch advance(Index threshold) {
    changed_ = {nodes_, 0};
    for (; now_ < count_of(turns_) && turns_[now_].threshold == threshold; ++now_) {
      if (turns_[now_].censored == Int{0}) raise(turns_[now_]);
    }
    return changed_;
  }

  Span<double> cdf() const { return cdf_; }

 private:
  // The first band is about twice as wide as the event lifts its block. Any widths give the same
  // fit.
  static constexpr double kFirstBand = 2, kBandGrowth = 4, kLeastBand = 1e-9;

  void raise(const Turn<Int>& event) {
    double low = cdf_[event.node];
    Index begin = start_of_block(event.node), end = event.node + 1;
    while (end < nodes_ && cdf_[end] == low) ++end;
    changed_.end = std::max(changed_.end, end);
    const double share = static_cast<double>(event.event) / estimates_.weight(begin, end);
    double width = std::max(kFirstBand * share, kLeastBand);
    for (; end > event.node && low < 1; width *= kBandGrowth) {
      if (begin > 0 && cdf_[begin - 1] == low) begin = start_of_block(begin - 1);
      const double high = std::min(low + width, begin > 0 ? cdf_[begin - 1] : 1);
      end = fit_in_band({begin, end}, low, high);
      low = high;
    }
    changed_.begin = std::min(changed_.begin, begin);
  }

  Index start_of_block(Index node) const {
    while (node > 0 && cdf_[node - 1] == cdf_[node]) --node;
    return node;
  }

  // Sets the CDFs of some nodes, clipped to [low, high]. Returns the end of those that reach
  // `high`.
  Index fit_in_band(Stretch nodes, double low, double high) {
    for (Index b = nodes.begin + 1; b <= nodes.end; ++b) {
      double least = high;
      greatest_[b - 1] = low;
      for (Index a = b - 1; a >= nodes.begin; a = lesser_[a]) {
        greatest_[a] = least = std::clamp(estimates_.cdf(a, b, now_), greatest_[a], least);
        Index next = least > low ? a - 1 : kNone;
        while (next >= nodes.begin && greatest_[next] >= least) next = lesser_[next];
        lesser_[a] = next;
      }
    }
    pacer_.spend(nodes.end - nodes.begin);
    Index reached = nodes.begin;
    double value = high;
    for (Index v = nodes.begin; v < nodes.end; ++v) {
      cdf_[v] = value = std::min(value, greatest_[v]);
      reached += value == high;
    }
    return reached;
  }

  Index nodes_, now_ = 0;
  std::vector<Turn<Int>> turns_;
  Pacer pacer_;
  KaplanMeier<Int> estimates_;
  std::vector<double> cdf_;
  Stretch changed_{};
  std::vector<double> greatest_;  // M(a, b), for the present b.
  std::vector<Index> lesser_;     // No node between this one and a has a smaller M than a.
};

}  // namespace

Runs solve_recursive(const Times& times, Offset max_runs, Job& job) {
  return with_study(times, [&](const auto& study) {
    FollowUp follow_up(study, job);
    RecursiveFit fit(follow_up.ranks(), turns_of(study, follow_up.rank_of_node()), job);
    for (Index t = 0; t < study.event_times(); ++t) {
      const Stretch changed = fit.advance(t);
      follow_up.record(t, fit.cdf(), changed);
      if (follow_up.runs.size() > max_runs) throw LimitExceeded("max_jumps");
      job.advance(1);
    }
    follow_up.end_at_infinity();
    job.advance(1);
    return std::move(follow_up.runs);
  });
}

}  // namespace idr
