// Pointwise minima, maxima and weighted means of step CDFs. Each costs the jumps that it reads.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "fit/profile.hpp"

namespace idr {

// One thread's working memory.
//
// The greatest of some CDFs is the running maximum of the values that they jump to. The least is,
// from the right, the running minimum of the values that they leave. A jump that sets no such
// record can be left unread, and an outline rules out most of those.
class Envelope {
 public:
  explicit Envelope(const Jumps& jumps) : jumps_(jumps) {}

  void greatest(Span<Index> nodes, std::vector<Jump>& out);
  void least(Span<Index> nodes, std::vector<Jump>& out);

  // The same from an outline. The result is exact in the stretches and just before them. It is 0
  // earlier, and 1 later.
  void greatest(const Profiles& profiles, const Outline& outline, Stretches within,
                std::vector<Jump>& out);
  void least(const Profiles& profiles, const Outline& outline, Stretches within,
             std::vector<Jump>& out);

 private:
  static constexpr double kUnset = -2;

  struct Entries {
    Index place, first, last;
  };

  void list_entries(const Profile& profile, Word stretches);
  template <class Visit>
  void drain_listed(Visit visit);

  // A threshold keeps the greatest key that is offered for it.
  void offer(Index threshold, double key) {
    keys_[threshold] = std::max(keys_[threshold], key);
    touched_->insert(threshold);
  }
  void prepare();
  void take_offers(std::vector<Jump>& out);
  void keep_rises(std::vector<Jump>& out);
  void keep_falls(double value, std::vector<Jump>& out);

  const Jumps& jumps_;
  std::optional<IndexSet> touched_;  // Made on first use: chains never need it.
  std::vector<double> keys_;
  std::vector<Entries> listed_;
};

inline double value_at(Span<Jump> cdf, Index threshold) {
  const Index count = count_leading(cdf, [&](Jump jump) { return jump.threshold <= threshold; });
  return count > 0 ? cdf[count - 1].value : 0;
}

// The first threshold at which a CDF is at least a bar in (0, 1].
inline Index first_reaching(Span<Jump> cdf, double bar) {
  return cdf[count_leading(cdf, [&](Jump jump) { return jump.value < bar; })].threshold;
}

// Calls visit(threshold, a's value, b's value) wherever either CDF jumps.
template <class Visit>
void walk_together(Span<Jump> a, Span<Jump> b, Visit visit) {
  double in_a = 0, in_b = 0;
  Offset i = 0, j = 0;
  while (i < a.size() && j < b.size()) {
    const Index t = std::min(a[i].threshold, b[j].threshold);
    if (a[i].threshold == t) in_a = a[i++].value;
    if (b[j].threshold == t) in_b = b[j++].value;
    visit(t, in_a, in_b);
  }
  for (; i < a.size(); ++i) visit(a[i].threshold, a[i].value, in_b);
  for (; j < b.size(); ++j) visit(b[j].threshold, in_a, b[j].value);
}

// Every step of the formula is monotone, so a blend of CDFs is one, and the clamp makes it exact
// where they agree.
inline double blended(double a, double b, double share) {
  return std::clamp((1 - share) * a + share * b, std::min(a, b), std::max(a, b));
}

inline void blend(Span<Jump> a, Span<Jump> b, double share, std::vector<Jump>& out) {
  out.resize(a.size() + b.size());
  std::size_t count = 0;
  double last = 0;
  walk_together(a, b, [&](Index t, double u, double v) {
    const double value = blended(u, v, share);
    out[count] = {t, value};
    count += value > last;
    last = value;
  });
  out.resize(count);
}

}  // namespace idr
