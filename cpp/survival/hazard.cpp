// Survival functions under the hazard-rate order.
//
// At each threshold a node's survival S is multiplied by the increasing least-squares fit, capped
// at 1, of E / S with weights w S^2; E is its empirical survival and w its weight.
//
// The chain is kept in *pieces*: stretches of one S that PAVA would pool on their own. Pooling
// ahead never changes an isotonic fit, so a threshold opens only the pieces that lose a row, and
// then pools pieces rather than nodes. It costs the number of pieces plus the lengths of those.
#include <algorithm>

#include "survival/survival.hpp"

namespace idr {
namespace {

template <class Int>
class HazardFit {
 public:
  explicit HazardFit(const Problem<Int>& problem)
      : problem_(problem), sums_(problem.sums_before(0)) {
    for (Index v = 0; v < problem.nodes(); ++v) push(piece_of(v, 1));
  }

  Runs solve(Offset max_runs, Job& job) {
    std::vector<Runs> parts(1);
    Pacer pacer(job);
    for (Index t = 0; t < problem_.thresholds(); ++t) {
      take_arrivals(t, pacer);
      pool_ratios();
      shrink(t, parts.back());
      if (parts.back().size() > max_runs) throw LimitExceeded("max_jumps");
      if (parts.back().size() > kRunsPerPart) {
        max_runs -= parts.back().size();
        parts.emplace_back().reserve(kRunsPerPart + problem_.nodes());
      }
      job.advance(1);
    }
    return Runs::joined(std::move(parts));
  }

 private:
  struct Piece {
    Index begin, end;
    double survival, weight, alive;
  };

  // Some consecutive pieces, and the weighted mean of their E / S.
  struct Pool {
    Index end;
    double sum, weight, ratio;
  };

  // One growing list would be held twice whenever it moved.
  static constexpr Offset kRunsPerPart = 3 << 20;

  // A fit that is right already gives ratios of 1 but for rounding, which must not make jumps.
  static constexpr double kUnchanged = 1 - 0x1p-44;

  // Below this the CDF has long been 1, and the square of the survival would soon underflow.
  static constexpr double kLeastSurvival = 0x1p-500;

  Piece piece_of(Index v, double survival) const {
    const Sums<Int>& sums = sums_[v];
    return {v, v + 1, survival, static_cast<double>(sums.weight),
            static_cast<double>(sums.weight - sums.mass)};
  }

  void push(Piece piece) {
    for (; !pieces_.empty(); pieces_.pop_back()) {
      const Piece& last = pieces_.back();
      if (last.survival != piece.survival) break;
      if (last.alive * piece.weight < piece.alive * last.weight) break;
      piece = {last.begin, piece.end, last.survival, last.weight + piece.weight,
               last.alive + piece.alive};
    }
    pieces_.push_back(piece);
  }

  void take_arrivals(Index threshold, Pacer& pacer) {
    hit_.clear();
    for (const Arrival<Int>& arrival : problem_.arrivals(threshold, threshold + 1)) {
      sums_[arrival.node].mass += arrival.mass;
      hit_.push_back(arrival.node);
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
      for (Index v = piece.begin; v < piece.end; ++v) push(piece_of(v, piece.survival));
      pacer.spend(piece.end - piece.begin);
    }
    pacer.spend(count_of(old_));
  }

  void pool_ratios() {
    pools_.clear();
    for (Index k = 0; k < count_of(pieces_); ++k) {
      const Piece& piece = pieces_[k];
      double sum = piece.alive * piece.survival;
      double weight = piece.weight * piece.survival * piece.survival;
      for (; !pools_.empty() && pools_.back().ratio >= sum / weight; pools_.pop_back()) {
        sum += pools_.back().sum;
        weight += pools_.back().weight;
      }
      pools_.push_back({k + 1, sum, weight, sum / weight});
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

  const Problem<Int>& problem_;
  std::vector<Sums<Int>> sums_;
  std::vector<Piece> pieces_, old_;
  std::vector<Pool> pools_;
  std::vector<Index> hit_;
};

}  // namespace

Runs solve_hazard(const Rows& rows, Offset max_runs, Job& job) {
  return with_problem(rows,
                      [&](const auto& problem) { return HazardFit(problem).solve(max_runs, job); });
}

}  // namespace idr
