// Survival functions under the hazard-rate order.
//
// At each threshold a node's survival S is multiplied by the increasing least-squares fit, capped
// at 1, of E / S with weights w S^2; E is its empirical survival and w its weight.
//
// A row censored at c counts in E as S(z) / S(c), of the fit itself. Solving for S takes 1 / S(c)
// times the row's weight from w, which may leave none. Such nodes take the hazard of those above.
// At the top of the chain, once no row of theirs is at risk, they take that of those below.
//
// The chain is kept in *pieces*: stretches of one S that PAVA would pool on their own. Pooling
// ahead never changes an isotonic fit, so a threshold opens only the pieces that lose a row, and
// then pools pieces rather than nodes. It costs the number of pieces plus the lengths of those.
#include <algorithm>
#include <cmath>

#include "survival/study.hpp"

namespace idr {
namespace {

template <class Int>
class HazardFit {
 public:
  explicit HazardFit(const Study<Int>& study)
      : study_(study), sums_(study.start()), leaving_(study.nodes()), spent_(study.nodes()) {
    for (Index v = 0; v < study.nodes(); ++v) push(piece_of(v, 1));
  }

  Runs solve(Offset max_runs, Job& job) {
    std::vector<Runs> parts(1);
    Pacer pacer(job);
    for (Index t = 0; t < study_.event_times(); ++t) {
      take_arrivals(t, pacer);
      pool_ratios();
      shrink(t, parts.back());
      if (parts.back().size() > max_runs) throw LimitExceeded("max_jumps");
      if (parts.back().size() > kRunsPerPart) {
        max_runs -= parts.back().size();
        parts.emplace_back().reserve(kRunsPerPart + study_.nodes());
      }
      job.advance(1);
    }
    if (study_.is_censored()) end_at_infinity(parts.back());
    return Runs::joined(std::move(parts));
  }

 private:
  // A weight, and how much of it the censored rows have taken.
  struct Weight {
    Weight operator+(Weight other) const { return {whole + other.whole, spent + other.spent}; }
    Weight operator*(double factor) const { return {whole * factor, spent * factor}; }

    // What is left. Less than the rounding errors is nothing.
    double left() const { return whole - spent > 0x1p-40 * spent ? whole - spent : 0; }

    double whole, spent;
  };

  struct Piece {
    Index begin, end;
    double survival;
    Weight weight;
    double alive;
  };

  // Some consecutive pieces, and the weighted mean of their E / S.
  struct Pool {
    double mean() const { return weight.left() > 0 ? sum / weight.left() : HUGE_VAL; }

    Index end;
    double sum;
    Weight weight;
    double ratio;
  };

  // One growing list would be held twice whenever it moved.
  static constexpr Offset kRunsPerPart = 3 << 20;

  // A fit that is right already gives ratios of 1 but for rounding, which must not make jumps.
  static constexpr double kUnchanged = 1 - 0x1p-44;

  // Below this the CDF has long been 1, and the square of the survival would soon underflow.
  static constexpr double kLeastSurvival = 0x1p-500;

  Piece piece_of(Index v, double survival) const {
    const Sums<Int>& sums = sums_[v];
    const Weight weight{static_cast<double>(sums.weight), spent_[v]};
    return {v, v + 1, survival, weight, static_cast<double>(sums.weight - sums.mass)};
  }

  void push(Piece piece) {
    for (; !pieces_.empty(); pieces_.pop_back()) {
      const Piece& last = pieces_.back();
      if (last.survival != piece.survival) break;
      const double below = last.weight.left(), above = piece.weight.left();
      if (below > 0 && (above == 0 || last.alive * above < piece.alive * below)) break;
      piece = {last.begin, piece.end, last.survival, last.weight + piece.weight,
               last.alive + piece.alive};
    }
    pieces_.push_back(piece);
  }

  void take_arrivals(Index threshold, Pacer& pacer) {
    hit_.clear();
    for (const auto& [node, weight] : study_.losses(threshold)) {
      sums_[node].mass += weight;
      leaving_[node] = static_cast<double>(weight);
      hit_.push_back(node);
    }
    for (const auto& [node, weight] : study_.events(threshold)) {
      sums_[node].mass += weight;
      hit_.push_back(node);
    }
    std::sort(hit_.begin(), hit_.end());
    old_.swap(pieces_);
    pieces_.clear();
    auto hit = hit_.begin();
    for (const Piece& piece : old_) {
      if (piece.survival < kLeastSurvival) continue;
      while (hit != hit_.end() && *hit < piece.begin) ++hit;
      if (hit == hit_.end() || *hit >= piece.end) {
        push(piece);
        continue;
      }
      for (; hit != hit_.end() && *hit < piece.end; ++hit) {
        spent_[*hit] += std::exchange(leaving_[*hit], 0) / piece.survival;
      }
      for (Index v = piece.begin; v < piece.end; ++v) push(piece_of(v, piece.survival));
      pacer.spend(piece.end - piece.begin);
    }
    pacer.spend(count_of(old_));
  }

  void pool_ratios() {
    pools_.clear();
    for (Index k = 0; k < count_of(pieces_); ++k) {
      const Piece& piece = pieces_[k];
      const double survival = piece.survival;
      Pool pool{k + 1, piece.alive * survival, piece.weight * survival * survival, 0};
      for (; pool.ratio = pool.mean(), !pools_.empty(); pools_.pop_back()) {
        if (pools_.back().ratio < pool.ratio) break;
        pool.sum += pools_.back().sum;
        pool.weight = pool.weight + pools_.back().weight;
      }
      pools_.push_back(pool);
    }
    if (pools_.size() > 1 && pools_.back().sum == 0) {
      pools_.back().ratio = pools_[pools_.size() - 2].ratio;
    }
  }

  void shrink(Index threshold, Runs& runs) {
    Index k = 0;
    for (const Pool& pool : pools_) {
      if (pool.ratio >= kUnchanged) break;
      while (k < pool.end) {
        const Index begin = pieces_[k].begin;
        const double before = pieces_[k].survival, after = before * pool.ratio;
        do pieces_[k++].survival = after;
        while (k < pool.end && pieces_[k].survival == before);
        if (1 - after > 1 - before) runs.add({begin, pieces_[k - 1].end, {threshold, 1 - after}});
      }
    }
  }

  void end_at_infinity(Runs& runs) const {
    const auto is_open = [](const Piece& piece) { return 1 - piece.survival < 1; };
    const auto first = std::find_if(pieces_.begin(), pieces_.end(), is_open);
    if (first != pieces_.end()) runs.add({first->begin, study_.nodes(), {study_.event_times(), 1}});
  }

  const Study<Int>& study_;
  std::vector<Sums<Int>> sums_;  // The mass is that of the rows which are no longer at risk.
  std::vector<double> leaving_, spent_;
  std::vector<Piece> pieces_, old_;
  std::vector<Pool> pools_;
  std::vector<Index> hit_;
};

}  // namespace

Runs solve_hazard(const Times& times, Offset max_runs, Job& job) {
  return with_study(times,
                    [&](const auto& study) { return HazardFit(study).solve(max_runs, job); });
}

}  // namespace idr
