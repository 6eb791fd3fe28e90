#include "fit/tables.hpp"

#include <cmath>

#include "support/simd.hpp"

namespace idr {
namespace {

// The sum of term(t) over [begin, end), in an order that vectors can follow.
template <class Term>
double sum_over(Index begin, Index end, Term term) {
  constexpr Index kSums = 8;
  double sums[kSums] = {}, total = 0;
  Offset t = begin;
  for (; t + kSums <= end; t += kSums) {
    for (Index k = 0; k < kSums; ++k) sums[k] += term(t + k);
  }
  for (; t < end; ++t) total += term(t);
  for (double sum : sums) total += sum;
  return total;
}

// Adds a CDF to `row`, up to the threshold `end`.
void add_jumps(Span<Jump> jumps, Span<Index> places, double* row, Index end) {
  for (Offset k = 0; k < jumps.size(); ++k) {
    const Index stop = k + 1 < jumps.size() ? places[jumps[k + 1].threshold] : end;
    for (Index t = places[jumps[k].threshold]; t < stop; ++t) row[t] += jumps[k].value;
  }
}

}  // namespace

// One thread's working memory.
class Tables::Reader {
 public:
  Reader(const Tables& tables, const Cases& cases)
      : tables_(tables),
        cases_(cases),
        rows_(tables.chains_.size()),
        sum_(tables.width_),
        terms_(tables.others_.size()),
        bounds_(terms_.empty() ? 0 : 2 * sum_.size()) {
    readers_.reserve(cases.predictors.size());
    for (const Predictor* predictor : cases.predictors) readers_.emplace_back(*predictor);
  }

  // Finds what case i is made of.
  Support locate(Index i) {
    Support all{INT32_MAX, 0};
    const auto widen = [&](Support own) {
      all = {std::min(all.first, own.first), std::max(all.last, own.last)};
    };
    for (std::size_t m = 0; m < rows_.size(); ++m) {
      const Chain& chain = tables_.chains_[m];
      const Index node = cases_.nodes[i * rows_.size() + m];
      rows_[m] = &chain.rows[Offset{node} * tables_.width_];
      widen(chain.supports[node]);
    }
    for (std::size_t m = 0; m < terms_.size(); ++m) widen((terms_[m] = term_of(m, i)).support);
    return all;
  }

  // Valid until the next call.
  Row read(Index i) {
    const Support support = locate(i);
    const auto members = static_cast<double>(rows_.size() + terms_.size());
    if (members == 1 && terms_.empty()) return {rows_[0], support};
    const Index begin = block_of(support.first), end = block_of(support.last) + kLanes;
    with_simd([&]() IDR_KERNEL {
      double* sum = sum_.data();
      for (Index t = begin; t < end; t += kLanes) {
        double block[kLanes] = {};
        for (const double* row : rows_) {
          for (Index k = 0; k < kLanes; ++k) block[k] += row[t + Offset{k}];
        }
        std::copy_n(block, kLanes, sum + t);
      }
      for (std::size_t m = 0; m < terms_.size(); ++m) add(tables_.others_[m], terms_[m], end);
      for (Index t = begin; t < end; ++t) sum[t] /= members;
    });
    return {sum_.data(), support};
  }

 private:
  // The forecast of a member that is no chain: its jumps, or else its neighbours on both sides.
  struct Term {
    Support support;
    Span<Jump> jumps;
    Span<Index> below, above;
  };

  static Index block_of(Index threshold) { return threshold / kLanes * kLanes; }

  Term term_of(std::size_t m, Index i) {
    const Other& other = tables_.others_[m];
    const Predictor& predictor = *cases_.predictors[m];
    const Span<Index> below = predictor.neighbors().below[i],
                      above = predictor.neighbors().above[i];
    if (other.rows.empty() || below.empty() || above.empty() || predictor.share(i) != 0.5) {
      const Span<Jump> jumps = readers_[m].read(i);
      const Index first = jumps[0].threshold, last = jumps[jumps.size() - 1].threshold;
      return {{other.places[first], other.places[last]}, jumps, {}, {}};
    }
    Support upper{0, 0}, lower{INT32_MAX, INT32_MAX};
    for (Index v : below) {
      const Support own = other.supports[v];
      upper = {std::max(upper.first, own.first), std::max(upper.last, own.last)};
    }
    for (Index v : above) {
      const Support own = other.supports[v];
      lower = {std::min(lower.first, own.first), std::min(lower.last, own.last)};
    }
    const Support both{std::min(upper.first, lower.first), std::max(upper.last, lower.last)};
    return {both, {}, below, above};
  }

  void add(const Other& other, const Term& term, Index end) {
    double* sum = sum_.data();
    if (!term.jumps.empty()) return add_jumps(term.jumps, other.places, sum, end);
    const Offset width = tables_.width_;
    const Offset begin = block_of(term.support.first), stop = block_of(term.support.last) + kLanes;
    Code *upper = bounds_.data(), *lower = upper + width;
    std::fill(upper + begin, upper + stop, UINT16_MAX);
    std::fill(lower + begin, lower + stop, 0);
    for (Index v : term.below) {
      const Code* codes = &other.rows[v * width];
      for (Offset t = begin; t < stop; ++t) upper[t] = std::min(upper[t], codes[t]);
    }
    for (Index v : term.above) {
      const Code* codes = &other.rows[v * width];
      for (Offset t = begin; t < stop; ++t) lower[t] = std::max(lower[t], codes[t]);
    }
    const double* half = other.half_of_code.data();
    const Offset first = term.support.first, last = term.support.last;
    for (Offset t = first; t < last; ++t) sum[t] += half[upper[t]] + half[lower[t]];
    for (Offset t = last; t < end; ++t) sum[t] += 1;
  }

  const Tables& tables_;
  const Cases& cases_;
  std::vector<const double*> rows_;
  std::vector<double> sum_;
  std::vector<Term> terms_;
  std::vector<Code> bounds_;
  std::vector<Predictor::Reader> readers_;
};

Tables::Tables(Span<Part> chains, Span<Part> others, std::vector<double> outcomes,
               Offset most_bytes, Job& job)
    : outcomes_(std::move(outcomes)),
      width_((count_of(outcomes_) + kLanes - 1) / kLanes * kLanes),
      half_gaps_(width_) {
  require(chains.size() + others.size() > 0, "there are no members");
  for (const Span<Part> parts : {chains, others}) {
    for (const auto& [fit, places] : parts) {
      require(places.size() == fit->jumps->thresholds(), "a threshold has no place");
      require(std::is_sorted(places.begin(), places.end()), "the places are out of order");
      require_below(places, count_of(outcomes_), "a place is out of range");
    }
  }
  for (Index t = 0; t + 1 < count_of(outcomes_); ++t) {
    half_gaps_[t] = outcomes_[t + 1] / 2 - outcomes_[t] / 2;
  }
  for (const Part& part : chains) chains_.push_back(chain_of(part, job));
  for (const auto& [fit, places] : others) {
    Other& other = others_.emplace_back(Other{fit, {places.begin(), places.end()}});
    if (Offset{fit->jumps->nodes()} * width_ <= most_bytes / Offset{sizeof(Code)}) {
      encode(other, job);
    }
  }
}

Tables::Chain Tables::chain_of(const Part& part, Job& job) const {
  const Jumps& jumps = *part.fit->jumps;
  Chain chain;
  chain.rows.resize(Offset{jumps.nodes()} * width_);
  std::vector<Jump> own;
  Pacer pacer(job);
  for (Index v = 0; v < jumps.nodes(); ++v) {
    double* row = &chain.rows[Offset{v} * width_];
    jumps.read(v, own);
    add_jumps(own, part.places, row, width_);
    chain.supports.push_back({part.places[own[0].threshold], part.places[own.back().threshold]});
    chain.means.push_back(mean_of({row, chain.supports[v]}));
    pacer.spend(width_);
  }
  return chain;
}

// Leaves the member as it is if it has too many distinct probabilities.
void Tables::encode(Other& other, Job& job) const {
  const Jumps& jumps = *other.fit->jumps;
  const std::vector<Jump>& table = jumps.stored().table();
  std::vector<double> values{0};
  for (const Jump& jump : table) values.push_back(jump.value);
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.size() > UINT16_MAX) return;

  std::vector<Code> codes;
  for (const Jump& jump : table) {
    const auto is_less = [&](double value) { return value < jump.value; };
    codes.push_back(static_cast<Code>(count_leading<double>(values, is_less)));
  }
  other.rows.resize(Offset{jumps.nodes()} * width_);
  Pacer pacer(job);
  jumps.stored().decode([&](Index number, Index begin, Index end) {
    Code* column = &other.rows[other.places[table[number].threshold]];
    for (Index p = begin; p < end; ++p) column[Offset{jumps.node_at(p)} * width_] = codes[number];
    pacer.spend(end - begin);
  });
  for (Index v = 0; v < jumps.nodes(); ++v) {
    Code* row = &other.rows[Offset{v} * width_];
    for (Index t = 1; t < width_; ++t) row[t] = std::max(row[t], row[t - 1]);
    const Span<Code> own(row, width_);
    other.supports.push_back(
        {count_leading(own, [](Code code) { return code == 0; }),
         count_leading(own, [&](Code code) { return code < row[width_ - 1]; })});
  }
  for (double value : values) other.half_of_code.push_back(value / 2);
}

// The area above the CDF from the middle outcome on, less that under it up to there. Every case
// takes the same sums, so a lower CDF never has a lower mean, whatever the rounding.
double Tables::mean_of(Row row) const {
  const auto [first, last] = row.support;
  const auto at = [&](Offset t) { return t < first ? 0 : t < last ? row.cdf[t] : 1; };
  const Index count = count_of(outcomes_), middle = count / 2;
  const double under = sum_over(0, middle, [&](Offset t) { return at(t) * half_gaps_[t]; });
  const double over =
      sum_over(middle, count, [&](Offset t) { return (1 - at(t)) * half_gaps_[t]; });
  const Span<double> open(row.cdf + first, last - first);
  const Index least = first + count_leading(open, [](double p) { return p == 0; });
  const Index most = first + count_leading(open, [](double p) { return p < 1; });
  const double mean = 2 * (outcomes_[middle] / 2 + (over - under));
  return std::clamp(mean, outcomes_[least], outcomes_[most]);
}

double Tables::crps_of(Row row, double y) const {
  if (!std::isfinite(y)) return std::abs(y);
  const Index first = row.support.first, last = row.support.last;
  const Index cut = std::clamp(threshold_at(outcomes_, y), first - 1, last);
  const double *cdf = row.cdf, *gaps = half_gaps_.data();
  double half = 0;
  with_simd([&]() IDR_KERNEL {
    half = sum_over(first, cut, [&](Offset t) { return cdf[t] * cdf[t] * gaps[t]; }) +
           sum_over(cut + 1, last, [&](Offset t) { return (1 - cdf[t]) * (1 - cdf[t]) * gaps[t]; });
  });
  // The gap that holds y.
  if (cut >= first) half += cdf[cut] * cdf[cut] * (y / 2 - outcomes_[cut] / 2);
  if (cut < last) {
    const double rest = cut < first ? 1 : 1 - cdf[cut];
    half += rest * rest * (outcomes_[cut + 1] / 2 - y / 2);
  }
  return 2 * half;
}

void Tables::check(const Cases& cases) const {
  require(cases.predictors.size() == count_of(others_), "a member has no predictor");
  for (Offset m = 0; m < cases.predictors.size(); ++m) {
    require(&cases.predictors[m]->fit() == others_[m].fit, "a predictor is of another fit");
    require_below(cases.numbers, cases.predictors[m]->size(), "a case is out of range");
  }
  if (chains_.empty()) return;
  const Offset count = count_of(chains_);
  require_below(cases.numbers, cases.nodes.size() / count, "a case is out of range");
  bool is_valid = true;
  for (Index i : cases.numbers) {
    for (Offset m = 0; m < count; ++m) {
      is_valid &= static_cast<std::size_t>(cases.nodes[i * count + m]) < chains_[m].means.size();
    }
  }
  require(is_valid, "a node is out of range");
}

template <class Answer>
void Tables::sweep(const Cases& cases, Job& job, Answer answer) const {
  constexpr Offset kWorkPerPiece = 1 << 21, kWorthSorting = 256;
  const Index count = count_of(cases.numbers), chains = count_of(chains_);
  // Cases at one node of a member are near each other in all, and so read the same rows.
  std::vector<Index> sequence;
  if (chains > 0 && count >= kWorthSorting) {
    sequence = gather_lists(count_of(chains_[0].means), [&](auto emit) {
                 for (Index k = 0; k < count; ++k)
                   emit(cases.nodes[Offset{cases.numbers[k]} * chains], k);
               }).items;
  }
  const Offset work = Offset{width_} * (chains + 16 * count_of(others_));
  job.for_pieces(count, 1 + kWorkPerPiece / work, [&](Index begin, Index end) {
    Reader reader(*this, cases);
    for (Index j = begin; j < end; ++j) {
      const Index k = sequence.empty() ? j : sequence[j];
      answer(Offset{k}, reader.read(cases.numbers[k]));
    }
  });
}

std::vector<Offset> Tables::sizes(const Cases& cases, Job& job) const {
  check(cases);
  std::vector<Offset> sizes;
  Reader reader(*this, cases);
  Pacer pacer(job);
  for (Index i : cases.numbers) {
    const Support support = reader.locate(i);
    sizes.push_back(support.last - support.first + 1);
    pacer.spend(width_);
  }
  return sizes;
}

Steps Tables::steps(const Cases& cases, Job& job) const {
  check(cases);
  Steps steps;
  Reader reader(*this, cases);
  Pacer pacer(job);
  std::vector<Jump> jumps(width_);
  for (Index i : cases.numbers) {
    const auto [cdf, support] = reader.read(i);
    Offset count = 0;
    double before = 0;
    for (Index t = support.first; t <= support.last; before = cdf[t++]) {
      jumps[count] = {t, cdf[t]};
      count += cdf[t] > before;
    }
    steps.add({jumps.data(), count}, outcomes_);
    pacer.spend(width_);
  }
  return steps;
}

std::vector<double> Tables::cdf(const Cases& cases, Span<double> z, bool is_shared,
                                Job& job) const {
  constexpr Offset kMostLookedUp = 8;  // For more values, adding whole rows is quicker.
  check(cases);
  const Offset count = cases.numbers.size(), chains = count_of(chains_);
  const Offset columns = is_shared || count == 0 ? z.size() : z.size() / count;
  require(is_shared || z.size() == count * columns, "each case needs as many values");
  std::vector<Index> thresholds;
  for (double value : z) thresholds.push_back(threshold_at(outcomes_, value));
  std::vector<double> out(count * columns);
  const auto fill = [&](Offset k, auto value_at) {
    for (Offset j = 0; j < columns; ++j) {
      const Offset own = is_shared ? j : k * columns + j;
      const Index t = thresholds[own];
      out[k * columns + j] = std::isnan(z[own]) ? z[own] : t == kNone ? 0 : value_at(t);
    }
  };
  if (!others_.empty() || columns > kMostLookedUp) {
    sweep(cases, job, [&](Offset k, Row row) {
      fill(k, [&](Index t) {
        return t < row.support.first ? 0 : t < row.support.last ? row.cdf[t] : 1;
      });
    });
    return out;
  }
  job.for_pieces(count, 1 + Pacer::kInterval / chains, [&](Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      const Index* nodes = &cases.nodes[cases.numbers[k] * chains];
      fill(k, [&](Index t) {
        double sum = 0;
        for (Offset m = 0; m < chains; ++m) sum += chains_[m].rows[Offset{nodes[m]} * width_ + t];
        return sum / static_cast<double>(chains);
      });
    }
  });
  return out;
}

std::vector<double> Tables::reach(const Cases& cases, Bars bars, Job& job) const {
  check(cases);
  std::vector<double> out(cases.numbers.size() * bars.columns);
  sweep(cases, job, [&](Offset k, Row row) {
    const Index first = row.support.first;
    const Span<double> open(row.cdf + first, row.support.last - first);
    for (Offset j = 0; j < bars.columns; ++j) {
      const double bar = bars.at(k, j);
      const Index passed = count_leading(open, [&](double p) { return p < bar; });
      out[k * bars.columns + j] = outcomes_[first + passed];
    }
  });
  return out;
}

std::vector<double> Tables::means(const Cases& cases, Job& job) const {
  check(cases);
  std::vector<double> out(cases.numbers.size());
  if (!others_.empty()) {
    sweep(cases, job, [&](Offset k, Row row) { out[k] = mean_of(row); });
    return out;
  }
  const Offset chains = count_of(chains_);
  const double share = 1 / static_cast<double>(chains);
  job.for_pieces(count_of(out), 1 + Pacer::kInterval / chains, [&](Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      const Index* nodes = &cases.nodes[cases.numbers[k] * chains];
      double sum = 0, least = INFINITY, most = -INFINITY;
      for (Offset m = 0; m < chains; ++m) {
        const double mean = chains_[m].means[nodes[m]];
        sum += share * mean;
        least = std::min(least, mean), most = std::max(most, mean);
      }
      out[k] = std::clamp(sum, least, most);
    }
  });
  return out;
}

std::vector<double> Tables::crps(const Cases& cases, Span<double> y, Job& job) const {
  check(cases);
  require(y.size() == cases.numbers.size(), "each case needs an outcome");
  std::vector<double> out(y.size());
  sweep(cases, job, [&](Offset k, Row row) { out[k] = crps_of(row, y[k]); });
  return out;
}

}  // namespace idr
