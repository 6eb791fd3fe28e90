#include "fit/answers.hpp"

#include <cmath>

namespace idr {
namespace {

constexpr Offset kCasesPerPiece = 2048;
constexpr Offset kMostTabled = 1 << 21;  // Values of neighbours that are held at a time.
constexpr Offset kSearchCost = 12;       // In jumps read.

// The distinct CDFs among the neighbours of some cases, so that each is asked only once.
class Sharing {
 public:
  Sharing(const Predictor& predictor, Span<Index> cases) : jumps_(*predictor.fit().jumps) {
    const Neighbors& neighbors = predictor.neighbors();
    const auto for_each_neighbor = [&](auto visit) {
      for (Index i : cases) {
        for (Index v : neighbors.below[i]) visit(v);
        for (Index v : neighbors.above[i]) visit(v);
      }
    };
    // Few cases must not pay for an array of the size of the model.
    if (cases.size() * kSparse < jumps_.nodes()) {
      for_each_neighbor([&](Index v) { places.push_back(jumps_.leader(v)); });
      std::sort(places.begin(), places.end());
      places.erase(std::unique(places.begin(), places.end()), places.end());
      return;
    }
    slots_.assign(jumps_.nodes(), kNone);
    for_each_neighbor([&](Index v) { slots_[jumps_.leader(v)] = 0; });
    for (Index p = 0; p < jumps_.nodes(); ++p) {
      if (slots_[p] == kNone) continue;
      slots_[p] = count_of(places);
      places.push_back(p);
    }
  }

  Index slot(Index node) const {
    const Index leader = jumps_.leader(node);
    if (!slots_.empty()) return slots_[leader];
    return count_leading<Index>(places, [&](Index place) { return place < leader; });
  }

  std::vector<Index> places;  // In increasing order.

 private:
  static constexpr Offset kSparse = 64;

  const Jumps& jumps_;
  std::vector<Index> slots_;
};

// The rule of Predictor::Reader, at one threshold.
template <class ValueOf>
double combined(const Predictor& predictor, Index i, Index threshold, Side side, ValueOf value_of) {
  const Span<Index> below = predictor.neighbors().below[i], above = predictor.neighbors().above[i];
  const bool has_upper = side != Side::lower && !below.empty();
  const bool has_lower = side != Side::upper && !above.empty();
  if (!has_upper && !has_lower) return value_at(predictor.fit().marginal, threshold);
  double upper = 1, lower = 0;
  for (Index v : has_upper ? below : Span<Index>()) upper = std::min(upper, value_of(v));
  for (Index v : has_lower ? above : Span<Index>()) lower = std::max(lower, value_of(v));
  return !has_lower ? upper : !has_upper ? lower : blended(upper, lower, predictor.share(i));
}

// A quantile lies between the largest of the predecessors' and the smallest of the successors'.
template <class ReachOf>
Index reached(const Predictor& predictor, Index i, double bar, ReachOf reach_of) {
  const Span<Index> below = predictor.neighbors().below[i], above = predictor.neighbors().above[i];
  if (below.empty() && above.empty()) return first_reaching(predictor.fit().marginal, bar);
  Index low = 0, high = INT32_MAX;
  for (Index v : below) low = std::max(low, reach_of(v));
  for (Index v : above) high = std::min(high, reach_of(v));
  if (below.empty() || above.empty()) return below.empty() ? high : low;
  // An inexact solver may leave the two the wrong way round.
  return bisect(std::min(low, high), std::max(low, high), bar,
                [&](Index t) { return probability(predictor, i, t); });
}

// Whether so many searches cost less than reading every neighbour of every case.
bool is_cheaper(const Predictor& predictor, Span<Index> cases, Offset searches) {
  Offset read = 0;
  for (Index i : cases) {
    if ((read += predictor.jumps_read(i)) >= kSearchCost * searches) return true;
  }
  return false;
}

// Tables ask(place, column) for the neighbours, and returns answer(case, column, lookup).
template <class Ask, class Answer>
Answers through_table(const Predictor& predictor, Span<Index> cases, Offset columns, Job& job,
                      Ask ask, Answer answer) {
  require_below(cases, predictor.size(), "a case is out of range");
  const Sharing sharing(predictor, cases);
  const Offset count = count_of(sharing.places);
  if (columns > 1 && !is_cheaper(predictor, cases, (count + cases.size() / 8) * columns)) return {};
  const Offset width = std::min(columns, 1 + kMostTabled / (count + 1));
  std::vector<decltype(ask(0, 0))> table(count * width);
  std::vector<double> out(cases.size() * columns);
  for (Offset first = 0; first < columns; first += width) {
    const Offset some = std::min(width, columns - first), grain = 1 + kCasesPerPiece / some;
    job.for_pieces(count, grain, [&](Index begin, Index end) {
      for (Index s = begin; s < end; ++s) {
        for (Offset j = 0; j < some; ++j) table[s * width + j] = ask(sharing.places[s], first + j);
      }
    });
    job.for_pieces(cases.size(), grain, [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        for (Offset j = 0; j < some; ++j) {
          const auto lookup = [&](Index v) { return table[sharing.slot(v) * width + j]; };
          out[k * columns + first + j] = answer(cases[k], first + j, lookup);
        }
      }
    });
  }
  return out;
}

// Whether the cases have so many neighbours that a bisection through all of them is slow.
bool is_dense(const Predictor& predictor, Span<Index> cases) {
  constexpr Offset kManyNeighbors = 40;
  if (predictor.has_single_neighbors()) return false;
  const Neighbors& neighbors = predictor.neighbors();
  Offset count = 0;
  for (Index i : cases) count += neighbors.below[i].size() + neighbors.above[i].size();
  return count >= kManyNeighbors * cases.size();
}

// An outline brackets each quantile, and the neighbours are read only there.
Answers reach_by_outlines(const Predictor& predictor, Span<Index> cases, Bars bars, Job& job) {
  if (bars.columns > kMostOutlinedBars) return {};
  std::vector<double> out(cases.size() * bars.columns);
  job.for_pieces(cases.size(), kCasesPerReader, [&](Index begin, Index end) {
    Predictor::Reader reader(predictor);
    for (Index k = begin; k < end; ++k) {
      const Span<double> levels = reader.outline(cases[k]);
      for (Offset j = 0; j < bars.columns; ++j) {
        const double bar = bars.at(k, j);
        const auto count_below = [&](double limit) {
          return count_leading(levels, [&](double level) { return level < limit; });
        };
        const Stretches within{std::max(count_below(bar - kRoughError) - 1, 0),
                               std::min(count_below(bar + kRoughError), kStretches)};
        const Index threshold = first_reaching(reader.read_within(within), bar);
        out[k * bars.columns + j] = predictor.fit().outcomes[threshold];
      }
    }
  });
  return out;
}

// The neighbours are read only in the stretch of each value.
Answers cdf_by_outlines(const Predictor& predictor, Span<Index> cases, Span<double> z, Job& job) {
  const Offset columns = z.size() / cases.size();
  if (columns > kMostOutlinedBars) return {};
  const Fit& fit = predictor.fit();
  std::vector<double> out(z.size());
  job.for_pieces(cases.size(), kCasesPerReader, [&](Index begin, Index end) {
    Predictor::Reader reader(predictor);
    for (Index k = begin; k < end; ++k) {
      reader.outline(cases[k]);
      for (Offset j = k * columns; j < (k + 1) * columns; ++j) {
        const Index threshold = threshold_at(fit.outcomes, z[j]);
        const int stretch = fit.profiles().stretch_of(std::max(threshold, 0));
        const double value = value_at(reader.read_within({stretch, stretch + 1}), threshold);
        out[j] = std::isnan(z[j]) ? z[j] : value;
      }
    }
  });
  return out;
}

// Whether to bisect, and not to make the steps.
bool is_worth_bisecting(const Predictor& predictor, Span<Index> cases, Offset columns) {
  // Off a chain, most cases have neighbours that differ, and bisect through all of them.
  constexpr Offset kSearchesOffChain = 64;
  return predictor.has_single_neighbors() ||
         is_cheaper(predictor, cases, kSearchesOffChain * cases.size() * columns);
}

}  // namespace

Bars::Bars(Span<double> all, Offset cases, bool shared)
    : values(all),
      columns(shared || cases == 0 ? all.size() : all.size() / cases),
      is_shared(shared) {
  require(is_shared || all.size() == cases * columns, "each case needs as many bars");
  for (double bar : values) require(bar > 0 && bar <= 1, "a bar is out of range");
}

double probability(const Predictor& predictor, Index i, Index threshold) {
  const Jumps& jumps = *predictor.fit().jumps;
  Index last = kNone;
  double value = 0;
  return combined(predictor, i, threshold, Side::forecast, [&](Index v) {
    if (const Index place = jumps.leader(v); std::exchange(last, place) != place) {
      value = jumps.value(place, threshold);
    }
    return value;
  });
}

Answers cdf(const Predictor& predictor, Span<Index> cases, Span<double> z, Side side, Job& job) {
  const Fit& fit = predictor.fit();
  std::vector<Index> thresholds;
  for (double value : z) thresholds.push_back(threshold_at(fit.outcomes, value));
  return through_table(
      predictor, cases, z.size(), job,
      [&](Index place, Offset j) { return fit.jumps->value(place, thresholds[j]); },
      [&](Index i, Offset j, auto lookup) {
        return combined(predictor, i, thresholds[j], side, lookup);
      });
}

Answers cdf_at(const Predictor& predictor, Span<Index> cases, Span<double> z, Job& job) {
  require_below(cases, predictor.size(), "a case is out of range");
  require(!cases.empty() && z.size() % cases.size() == 0, "each case needs as many values");
  const Offset columns = z.size() / cases.size();
  if (is_dense(predictor, cases)) return cdf_by_outlines(predictor, cases, z, job);
  if (columns > 1 && !is_cheaper(predictor, cases, 2 * z.size())) return {};
  std::vector<double> out(z.size());
  job.for_pieces(cases.size(), kCasesPerPiece, [&](Index begin, Index end) {
    for (Offset k = begin * columns; k < end * columns; ++k) {
      const Index threshold = threshold_at(predictor.fit().outcomes, z[k]);
      out[k] = std::isnan(z[k]) ? z[k] : probability(predictor, cases[k / columns], threshold);
    }
  });
  return out;
}

Answers reach(const Predictor& predictor, Span<Index> cases, Bars bars, Job& job) {
  require_below(cases, predictor.size(), "a case is out of range");
  const Fit& fit = predictor.fit();
  if (is_dense(predictor, cases)) {
    return reach_by_outlines(predictor, cases, bars, job);
  }
  if (!is_worth_bisecting(predictor, cases, bars.columns)) return {};
  if (bars.is_shared) {
    return through_table(
        predictor, cases, bars.columns, job,
        [&](Index place, Offset j) { return fit.jumps->reach(place, bars.values[j]); },
        [&](Index i, Offset j, auto lookup) {
          return fit.outcomes[reached(predictor, i, bars.values[j], lookup)];
        });
  }
  if (bars.columns > 1 && !is_cheaper(predictor, cases, 2 * bars.values.size())) return {};
  std::vector<double> out(bars.values.size());
  job.for_pieces(
      cases.size(), 1 + kCasesPerPiece / (bars.columns + 1), [&](Index begin, Index end) {
        for (Offset k = begin * bars.columns; k < end * bars.columns; ++k) {
          const double bar = bars.values[k];
          const auto own = [&](Index v) { return fit.jumps->reach(fit.jumps->place_of(v), bar); };
          out[k] = fit.outcomes[reached(predictor, cases[k / bars.columns], bar, own)];
        }
      });
  return out;
}

}  // namespace idr
