#include "learning/index.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "support/simd.hpp"

namespace idr::learning {

namespace {

constexpr Index kBatch = 128;
// Shares of 12 bits keep a surface's interpolation within the 53 bits of a double.
constexpr double kSurfaceShares = 4096;

// For each value, how many of the ascending `items` pass. The searches advance together, so that
// none waits for its own loads.
template <class Test>
void count_passing(Span<double> items, const double* values, Index size, Index* counts, Test test) {
  std::fill_n(counts, size, 0);
  if (items.empty()) return;
  for (auto left = static_cast<Index>(items.size()); left > 1; left -= left / 2) {
    const Index half = left / 2;
    for (Index i = 0; i < size; ++i) counts[i] += test(items[counts[i] + half], values[i]) * half;
  }
  for (Index i = 0; i < size; ++i) counts[i] += test(items[counts[i]], values[i]);
}

Index blends_of(const Member& member) {
  const auto& of = member.blend_of;
  return member.strength == 1 || of.empty() ? 1 : *std::max_element(of.begin(), of.end()) + 1;
}

}  // namespace

// A few cases, located on every axis. A gap is at the start of a flat piece of its own.
class Indices::Batch {
 public:
  Batch(const Indices& owner, Index most)
      : owner_(owner),
        most_(most),
        pieces_((owner.axes_.size() + 1) * most),
        floats_((owner.axes_.size() + 2 * owner.most_slots_ + 3) * most) {}

  Index size() const { return size_; }

  void locate(Cases cases, Index begin, Index end) {
    size_ = end - begin;
    for (Index a = 0; a < count_of(owner_.axes_); ++a) {
      const auto& [column, knots] = owner_.axes_[a];
      const double* x = cases.values + static_cast<Offset>(column) * cases.size + begin;
      const Index count = count_of(knots);
      Index* piece = pieces(a);
      double* share = row(a);
      count_passing({knots.data() + 1, std::max(count - 2, 0)}, x, size_, piece,
                    [](double knot, double value) { return knot <= value; });
      for (Index i = 0; i < size_; ++i) {
        const double low = knots[piece[i]], high = knots[piece[i] + (count > 1)];
        share[i] = count > 1 ? (std::min(std::max(x[i], low), high) - low) / (high - low) : 0;
      }
      for (Index i = 0; i < size_; ++i) {
        if (std::isnan(x[i])) piece[i] = count, share[i] = 0;
      }
    }
  }

  void evaluate(const Curve& curve, double* out) {
    const Index* piece = pieces(curve.axis);
    const double *share = row(curve.axis), *heights = curve.heights.data();
    for (Index i = 0; i < size_; ++i) {
      const double low = heights[piece[i]], high = heights[piece[i] + 1];
      out[i] = std::min(low + share[i] * (high - low), std::max(low, high));
    }
  }

  void evaluate(const Interaction& term, double factor, double* out) {
    if (term.join == Join::surface) return evaluate_surface(term, factor, out);
    double* other = spare(2);
    evaluate(term.first, out);
    evaluate(term.second, other);
    for (Index i = 0; i < size_; ++i) {
      out[i] = joined(term.join, out[i], other[i]) * (term.heights[0] * factor);
    }
  }

  // (1 - strength) * effect + strength * index, where the index is the sum of the effects. A
  // column's effect has half of each of its interactions. The blends are `most` apart.
  const double* blends(const Member& member) {
    const Index slots = count_of(member.blend_of);
    double *term = spare(0), *index = spare(1), *by_slot = spare(3);
    double* effects = spare(3 + owner_.most_slots_);
    std::fill_n(by_slot, static_cast<Offset>(slots) * most_, 0.0);
    for (const Curve& curve : member.curves) {
      evaluate(curve, term);
      add(term, at(by_slot, curve.slot));
    }
    for (const Interaction& interaction : member.interactions) {
      evaluate(interaction, 0.5, term);
      add(term, at(by_slot, interaction.first.slot));
      add(term, at(by_slot, interaction.second.slot));
    }
    Index count = 0;
    for (Index blend : member.blend_of) count = std::max(count, blend + 1);
    std::fill_n(effects, static_cast<Offset>(count) * most_, 0.0);
    std::fill_n(index, size_, 0.0);
    for (Index k = 0; k < slots; ++k) add(at(by_slot, k), at(effects, member.blend_of[k]));
    for (Index k = 0; k < count; ++k) add(at(effects, k), index);
    const double strength = member.strength;
    if (strength == 1 || count == 0) return index;
    for (Index k = 0; k < count; ++k) {
      double* effect = at(effects, k);
      for (Index i = 0; i < size_; ++i)
        effect[i] = (1 - strength) * effect[i] + strength * index[i];
    }
    return effects;
  }

  template <class T>
  T* at(T* rows, Index k) const {
    return rows + static_cast<Offset>(k) * most_;
  }

  Index* spare_counts() { return pieces(count_of(owner_.axes_)); }

 private:
  static double joined(Join join, double a, double b) {
    if (join == Join::product) return a * b;
    if (join == Join::either) return 1 - (1 - a) * (1 - b);
    return join == Join::minimum ? std::min(a, b) : std::max(a, b);
  }

  void evaluate_surface(const Interaction& term, double factor, double* out) {
    const Index *down = pieces(term.first.axis), *across = pieces(term.second.axis);
    const double *first = row(term.first.axis), *second = row(term.second.axis);
    const Offset width = count_of(owner_.axes_[term.second.axis].knots) + 1;
    for (Index i = 0; i < size_; ++i) {
      const double u = static_cast<Index>(first[i] * kSurfaceShares) / kSurfaceShares;
      const double v = static_cast<Index>(second[i] * kSurfaceShares) / kSurfaceShares;
      const double* h = term.heights.data() + down[i] * width + across[i];
      const double low = h[0] + v * (h[1] - h[0]), high = h[width] + v * (h[width + 1] - h[width]);
      out[i] = (low + u * (high - low)) * factor;
    }
  }

  void add(const double* values, double* sums) const {
    for (Index i = 0; i < size_; ++i) sums[i] += values[i];
  }

  Index* pieces(Index axis) { return at(pieces_.data(), axis); }
  double* row(Index k) { return at(floats_.data(), k); }
  double* spare(Index k) { return row(count_of(owner_.axes_) + k); }

  const Indices& owner_;
  Index most_, size_ = 0;
  std::vector<Index> pieces_;
  std::vector<double> floats_;
};

Indices::Indices(Index columns, std::vector<Axis> axes, std::vector<Member> members)
    : columns_(columns), axes_(std::move(axes)), members_(std::move(members)) {
  for (const auto& [column, knots] : axes_) {
    require(column >= 0 && column < columns && !knots.empty(), "an axis is amiss");
    for (Index k = 0; k < count_of(knots); ++k) {
      require(std::abs(knots[k]) <= 1e300 && (k == 0 || knots[k - 1] < knots[k]), "knots fall");
    }
  }
  for (Member& member : members_) {
    const Index slots = count_of(member.blend_of);
    // Heights are padded, so that the piece of a gap has an end.
    const auto check = [&](Curve& curve) {
      require(curve.axis >= 0 && curve.axis < count_of(axes_), "a curve has no axis");
      require(curve.slot >= 0 && curve.slot < slots, "a curve has no slot");
      require(curve.heights.size() == axes_[curve.axis].knots.size() + 1, "heights are amiss");
      curve.heights.push_back(curve.heights.back());
      return curve.heights.size() - 1;
    };
    for (Curve& curve : member.curves) check(curve);
    for (auto& [join, first, second, heights] : member.interactions) {
      const std::size_t down = check(first), across = check(second);
      require(heights.size() == (join == Join::surface ? down * across : 1), "heights are amiss");
      heights.resize(heights.size() + across + 1);
    }
    require_below(member.blend_of, slots, "a slot has no blend");
    require(member.cuts.empty() || count_of(member.cuts) == blends_of(member), "cuts are amiss");
    member.cuts.resize(blends_of(member));
    n_terms_ += count_of(member.curves) + count_of(member.interactions);
    n_blends_ += blends_of(member);
    most_slots_ = std::max(most_slots_, slots);
  }
}

template <class Visit>
void Indices::for_batches(Cases cases, Job& job, Visit visit) const {
  require(cases.columns == columns_, "the cases have other columns");
  job.for_pieces(cases.size, 16 * kBatch, [&](Index begin, Index end) {
    Batch batch(*this, std::min(kBatch, end - begin));
    with_simd([&]() IDR_KERNEL {
      for (Index first = begin; first < end; first += kBatch) {
        batch.locate(cases, first, std::min(first + kBatch, end));
        visit(batch, first);
      }
    });
  });
}

std::vector<double> Indices::terms(Cases cases, Job& job) const {
  std::vector<double> found(static_cast<Offset>(n_terms_) * cases.size);
  for_batches(cases, job, [&](Batch& batch, Index first) {
    Offset k = 0;
    for (const Member& member : members_) {
      for (const Curve& each : member.curves)
        batch.evaluate(each, &found[k++ * cases.size + first]);
      for (const Interaction& each : member.interactions) {
        batch.evaluate(each, 1, &found[k++ * cases.size + first]);
      }
    }
  });
  return found;
}

std::vector<double> Indices::blends(Cases cases, Job& job) const {
  std::vector<double> found(static_cast<Offset>(n_blends_) * cases.size);
  for_batches(cases, job, [&](Batch& batch, Index first) {
    Offset k = 0;
    for (const Member& member : members_) {
      const double* blends = batch.blends(member);
      for (Index b = 0; b < count_of(member.cuts); ++b) {
        std::copy_n(batch.at(blends, b), batch.size(), &found[k++ * cases.size + first]);
      }
    }
  });
  return found;
}

std::vector<Index> Indices::steps(Cases cases, Job& job) const {
  std::vector<Index> found(static_cast<Offset>(n_blends_) * cases.size);
  for_batches(cases, job, [&](Batch& batch, Index first) {
    Index* column = &found[static_cast<Offset>(first) * n_blends_];
    Index* counts = batch.spare_counts();
    for (const Member& member : members_) {
      const double* blends = batch.blends(member);
      for (Index b = 0; b < count_of(member.cuts); ++b, ++column) {
        count_passing(member.cuts[b], batch.at(blends, b), batch.size(), counts,
                      [](double cut, double value) { return cut < value; });
        for (Offset i = 0; i < batch.size(); ++i) column[i * n_blends_] = counts[i];
      }
    }
  });
  return found;
}

}  // namespace idr::learning
