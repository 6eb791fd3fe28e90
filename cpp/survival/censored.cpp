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

#include "survival/kaplan_meier.hpp"
#include "survival/survival.hpp"

namespace idr {
namespace {

template <class Int>
std::vector<Turn<Int>> turns_of(const Rows& rows, Span<bool> observed,
                                const std::vector<Int>& weights) {
  std::vector<Turn<Int>> turns;
  turns.reserve(weights.size());
  const Lists by_threshold = group_by(rows.threshold, rows.thresholds);
  for (Index t = 0; t < rows.thresholds; ++t) {
    for (Index row : by_threshold[t]) {
      if (observed[row]) turns.push_back({rows.node[row], t, weights[row], 0});
    }
    for (Index row : by_threshold[t]) {
      if (!observed[row]) turns.push_back({rows.node[row], t, 0, weights[row]});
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
        job_(job),
        pacer_(job),
        estimates_(nodes, turns_, pacer_),
        cdf_(nodes),
        recorded_(nodes),
        greatest_(nodes),
        lesser_(nodes) {
    for (Index v = 0; v < nodes; ++v) require(estimates_.weight(v, v + 1) > 0, "a node has no row");
  }

  Runs solve(Index thresholds, Offset max_runs) {
    Runs runs;
    for (Index t = 0; t < thresholds - 1; ++t) {
      for (; now_ < count_of(turns_) && turns_[now_].threshold == t; ++now_) {
        if (turns_[now_].censored == Int{0}) raise(turns_[now_]);
      }
      record(t, runs);
      if (runs.size() > max_runs) throw LimitExceeded("max_jumps");
      job_.advance(1);
    }
    std::fill(cdf_.begin(), cdf_.end(), 1);
    changed_ = {0, nodes_};
    record(thresholds - 1, runs);
    job_.advance(1);
    return runs;
  }

 private:
  struct Stretch {
    Index begin, end;
  };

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

  void record(Index threshold, Runs& runs) {
    for (Index begin = changed_.begin, end; begin < changed_.end; begin = end) {
      bool is_new = false;
      for (end = begin; end < changed_.end && cdf_[end] == cdf_[begin]; ++end) {
        is_new |= std::exchange(recorded_[end], cdf_[end]) != cdf_[end];
      }
      if (is_new) runs.add({begin, end, {threshold, cdf_[begin]}});
    }
    changed_ = {nodes_, 0};
  }

  Index nodes_, now_ = 0;
  std::vector<Turn<Int>> turns_;
  Job& job_;
  Pacer pacer_;
  KaplanMeier<Int> estimates_;
  std::vector<double> cdf_, recorded_;
  Stretch changed_{nodes_, 0};    // Since the last record.
  std::vector<double> greatest_;  // M(a, b), for the present b.
  std::vector<Index> lesser_;     // No node between this one and a has a smaller M than a.
};

}  // namespace

Runs solve_censored(const Rows& rows, Span<bool> observed, Offset max_runs, Job& job) {
  rows.check();
  require(observed.size() == rows.node.size(), "each row must be observed or not");
  require_below(rows.threshold, rows.thresholds - 1, "the last threshold is for infinity");
  return std::visit(
      [&](const auto& weights) {
        return RecursiveFit(rows.nodes, turns_of(rows, observed, weights), job)
            .solve(rows.thresholds, max_runs);
      },
      integer_weights(rows.weight, count_of(rows.node)));
}

}  // namespace idr
