// Pointwise minima, maxima and weighted means of step CDFs. Each costs the jumps that it reads.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "fit/jumps.hpp"
#include "support/bits.hpp"

namespace idr {

class Envelope {
 public:
  explicit Envelope(const Jumps& jumps) : jumps_(jumps) {}

  // The greatest of the nodes' CDFs: the running maximum of the values that they jump to.
  void greatest(Span<Index> nodes, std::vector<Jump>& out) {
    if (nodes.size() == 1) return jumps_.read(nodes[0], out);
    gather(nodes, out, [](double, double after) { return after; });
    std::size_t count = 0;
    double last = 0;
    for (const Jump jump : out) {
      out[count] = jump;
      count += jump.value > last;
      last = std::max(last, jump.value);
    }
    out.resize(count);
  }

  // The least of the nodes' CDFs: from the right, the running minimum of the values they leave.
  void least(Span<Index> nodes, std::vector<Jump>& out) {
    if (nodes.size() == 1) return jumps_.read(nodes[0], out);
    gather(nodes, out, [](double before, double) { return -before; });
    std::size_t first = out.size();
    double value = 1;
    for (std::size_t k = out.size(); k-- > 0;) {
      const double before = -out[k].value;
      out[first - 1] = {out[k].threshold, value};
      first -= before < value;
      value = std::min(value, before);
    }
    out.erase(out.begin(), out.begin() + first);
  }

 private:
  static constexpr double kUnset = -2;

  // Lists each threshold at which a node jumps, with the greatest key(before, after) there.
  template <class Key>
  void gather(Span<Index> nodes, std::vector<Jump>& out, Key key) {
    if (!touched_) {
      touched_.emplace(jumps_.thresholds());
      keys_.assign(jumps_.thresholds(), kUnset);
    }
    for (Index v : nodes) {
      jumps_.read(v, out);
      double before = 0;
      for (const Jump& jump : out) {
        keys_[jump.threshold] = std::max(keys_[jump.threshold], key(before, jump.value));
        touched_->insert(jump.threshold);
        before = jump.value;
      }
    }
    out.clear();
    touched_->drain([&](Index t) {
      out.push_back({t, keys_[t]});
      keys_[t] = kUnset;
    });
  }

  const Jumps& jumps_;
  std::optional<IndexSet> touched_;  // Made on first use: chains never need it.
  std::vector<double> keys_;
};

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
