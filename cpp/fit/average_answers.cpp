#include "fit/average_answers.hpp"

#include <cmath>

#include "fit/line_average.hpp"

namespace idr {
namespace {

constexpr Offset kCasesPerProbe = 4096;

double fixed_mean(Offset sum, Offset count, double unit) {
  return std::min(1.0, static_cast<double>(sum) / (unit * static_cast<double>(count)));
}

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
        const Index own = own_threshold(member, threshold);
        if (own != memo.threshold) memo = {own, kNone, 0};
      }
      if (!member.counts.empty() && !member.counts[i]) continue;
      const Predictor& predictor = *member.predictor;
      sum += mean_.in_line ? on_line(predictor, i, memo)
                           : static_cast<Offset>(probability(predictor, i, memo.threshold) * unit_);
      ++count;
    }
    return fixed_mean(sum, count, unit_);
  }

  // The same for many cases in line at one threshold, a member at a time.
  std::vector<double> along(Span<Index> cases, Index threshold) const {
    std::vector<Offset> sums(cases.size());
    for (const Member& member : mean_.members) {
      Memo memo{own_threshold(member, threshold), kNone, 0};
      for (Offset k = 0; k < cases.size(); ++k)
        sums[k] += on_line(*member.predictor, cases[k], memo);
    }
    std::vector<double> values(cases.size());
    for (Offset k = 0; k < cases.size(); ++k)
      values[k] = fixed_mean(sums[k], mean_.members.size(), unit_);
    return values;
  }

 private:
  static Index own_threshold(const Member& member, Index threshold) {
    return count_leading(member.places, [&](Index t) { return t <= threshold; }) - 1;
  }

  struct Memo {
    Index threshold = kNone, place = kNone;
    double value = 0;
  };

  Offset on_line(const Predictor& predictor, Index i, Memo& memo) const {
    const Jumps& jumps = *predictor.fit().jumps;
    const auto at = [&](Index place) { return jumps.value(place, memo.threshold); };
    const auto fixed = [&](double value) { return static_cast<Offset>(value * unit_); };
    const Span<Index> below = predictor.neighbors().below[i],
                      above = predictor.neighbors().above[i];
    const Index left = jumps.leader(below.empty() ? 0 : below[0]);
    const Index right = above.empty() ? left : jumps.leader(above[0]);
    if (left != memo.place) memo.place = left, memo.value = at(left);
    if (right == left) return fixed(memo.value);
    // The sweep and average() round differently, and each probability must have its steps' bits.
    if (count_of(mean_.outcomes) > kMostSwept) {
      return fixed(blended(memo.value, at(right), predictor.share(i)));
    }
    const double difference = static_cast<double>(fixed(at(right)) - fixed(memo.value));
    return fixed(memo.value) + static_cast<Offset>(predictor.share(i) * difference);
  }

  const Averaging& mean_;
  double unit_;
  Index threshold_ = kNone;
  std::vector<Memo> memos_;
};

// One thread's working memory. The members' outlines bracket a quantile of their mean, and the
// members are read only there.
class Bracketing {
 public:
  explicit Bracketing(const Averaging& mean)
      : last_(count_of(mean.outcomes) - 1), masses_(last_ + 1, mean.members.size()) {
    for (const Member& member : mean.members) {
      Voice& voice = voices_.emplace_back(Voice{member, Predictor::Reader(*member.predictor)});
      const Profiles& profiles = member.predictor->fit().profiles();
      for (int k = 0; k < kStretches; ++k) voice.edges.push_back(member.places[profiles.edge(k)]);
    }
  }

  void outline(Index i) {
    heard_.clear();
    for (Voice& voice : voices_) {
      if (!voice.member.counts.empty() && !voice.member.counts[i]) continue;
      voice.levels = voice.reader.outline(i);
      heard_.push_back(&voice);
    }
    require(!heard_.empty(), "no member has a say in a case");
  }

  // For the case that was outlined last.
  Index reach(double bar) {
    const Index low = bisect(0, last_, bar - kRoughError, [&](Index t) { return rough(t, 0); });
    const Index high = bisect(low, last_, bar + kRoughError, [&](Index t) { return rough(t, 1); });
    for (Voice* voice : heard_) {
      const Stretches within{std::max(voice->begun(low) - 1, 0), std::max(voice->begun(high), 1)};
      masses_.add(voice->reader.read_within(within), voice->member.places);
    }
    return first_reaching(masses_.take(), bar);
  }

 private:
  struct Voice {
    // How many of its stretches have begun by a threshold of the mean.
    int begun(Index threshold) const {
      return count_leading<Index>(edges, [&](Index edge) { return edge <= threshold; });
    }

    const Member& member;
    Predictor::Reader reader;
    std::vector<Index> edges{};
    Span<double> levels{};
  };

  // The mean of the members' levels where their stretches end, or with `back` 1 where they begin.
  double rough(Index threshold, int back) const {
    double sum = 0;
    for (const Voice* voice : heard_)
      sum += voice->levels[std::max(voice->begun(threshold) - back, 0)];
    return sum / static_cast<double>(heard_.size());
  }

  Index last_;
  Masses masses_;
  std::vector<Voice> voices_;
  std::vector<Voice*> heard_;
};

std::vector<double> reach_by_bisection(const Averaging& mean, Span<Index> cases, Bars bars,
                                       Job& job) {
  // Cases, and the thresholds between which their quantiles lie.
  struct Stretch {
    Index begin, end, low, high;
  };
  const bool rises = mean.in_line && bars.is_shared;
  std::vector<double> out(cases.size() * bars.columns);
  job.for_pieces(cases.size(), kCasesPerProbe, [&](Index begin, Index end) {
    Probe probe(mean);
    Pacer pacer(job);
    for (Offset j = 0; j < bars.columns; ++j) {
      std::vector<Stretch> open{{begin, end, 0, count_of(mean.outcomes) - 1}};
      while (!open.empty()) {
        const Stretch at = open.back();
        open.pop_back();
        if (at.begin == at.end) continue;
        const Index k = at.begin + (at.end - at.begin) / 2;
        const Index t =
            bisect(at.low, at.high, bars.at(k, j), [&](Index u) { return probe(cases[k], u); });
        out[k * bars.columns + j] = mean.outcomes[t];
        // Quantiles rise along a line, so each one bounds those on both sides of it.
        open.push_back({k + 1, at.end, rises ? t : at.low, at.high});
        open.push_back({at.begin, k, at.low, rises ? t : at.high});
        pacer.spend(64 * mean.members.size());
      }
    }
  });
  return out;
}

// Asks one member after another, each by its own shortest route.
Answers cdf_by_members(const Averaging& mean, Span<Index> cases, Span<double> z, bool is_shared,
                       Offset columns, Job& job) {
  const double unit = unit_for(mean.members.size());
  std::vector<Offset> sums(cases.size() * columns), voices(cases.size());
  for (const Member& member : mean.members) {
    const Answers own = is_shared ? cdf(*member.predictor, cases, z, Side::forecast, job)
                                  : cdf_at(*member.predictor, cases, z, job);
    if (!own) return {};
    for (Offset k = 0; k < cases.size(); ++k) {
      if (!member.counts.empty() && !member.counts[cases[k]]) continue;
      ++voices[k];
      for (Offset j = k * columns; j < (k + 1) * columns; ++j) {
        if (!std::isnan((*own)[j])) sums[j] += static_cast<Offset>((*own)[j] * unit);
      }
    }
  }
  std::vector<double> out(sums.size());
  for (Offset j = 0; j < cases.size() * columns; ++j) {
    const double value = z[is_shared ? j % columns : j];
    out[j] = std::isnan(value) ? value : fixed_mean(sums[j], voices[j / columns], unit);
  }
  return out;
}

bool has_only_chains(const Averaging& mean) {
  return std::all_of(mean.members.begin(), mean.members.end(),
                     [](const Member& member) { return member.predictor->has_single_neighbors(); });
}

void check(const Averaging& mean, Span<Index> cases) {
  require(!mean.members.empty() && !cases.empty(), "there are no members or no cases");
  for (const Member& member : mean.members) member.check(mean.outcomes.size(), cases);
}

}  // namespace

Answers average_cdf(const Averaging& mean, Span<Index> cases, Span<double> z, bool is_shared,
                    Job& job) {
  check(mean, cases);
  require(is_shared || z.size() % cases.size() == 0, "each case needs as many values");
  const Offset columns = is_shared ? z.size() : z.size() / cases.size();
  if (!has_only_chains(mean)) return cdf_by_members(mean, cases, z, is_shared, columns, job);
  std::vector<double> out(cases.size() * columns);
  job.for_pieces(cases.size(), kCasesPerProbe, [&](Index begin, Index end) {
    Probe probe(mean);
    Pacer pacer(job);
    for (Offset j = 0; j < columns; ++j) {
      if (mean.in_line && is_shared && !std::isnan(z[j])) {
        const Span<Index> some(&cases[begin], end - begin);
        const std::vector<double> values = probe.along(some, threshold_at(mean.outcomes, z[j]));
        for (Offset k = begin; k < end; ++k) out[k * columns + j] = values[k - begin];
        pacer.spend(some.size() * mean.members.size());
        continue;
      }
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

Answers average_reach(const Averaging& mean, Span<Index> cases, Bars bars, Job& job) {
  constexpr Offset kMostInLine = 16;  // Bisections of which each bounds the next.
  check(mean, cases);
  if (has_only_chains(mean) && bars.columns <= (mean.in_line && bars.is_shared ? kMostInLine : 1)) {
    return reach_by_bisection(mean, cases, bars, job);
  }
  if (mean.in_line || bars.columns > kMostOutlinedBars) return {};
  std::vector<double> out(cases.size() * bars.columns);
  job.for_pieces(cases.size(), kCasesPerReader, [&](Index begin, Index end) {
    Bracketing bracketing(mean);
    for (Index k = begin; k < end; ++k) {
      bracketing.outline(cases[k]);
      for (Offset j = 0; j < bars.columns; ++j) {
        out[k * bars.columns + j] = mean.outcomes[bracketing.reach(bars.at(k, j))];
      }
      job.checkpoint();
    }
  });
  return out;
}

}  // namespace idr
