#include "fit/envelope.hpp"

#include "support/simd.hpp"

namespace idr {
namespace {

// Bit k says whether a[k] <= b[k].
inline Word where_at_most(const Rough* a, const Rough* b) {
  std::uint8_t flags[kStretches];
  for (int k = 0; k < kStretches; ++k) flags[k] = a[k] <= b[k];
  Word bits = 0;
  for (int k = 0; k < kStretches; k += 8) {
    const auto byte = [&](int j) { return Word{flags[k + j]} << 8 * j; };
    const Word bytes =
        byte(0) | byte(1) | byte(2) | byte(3) | byte(4) | byte(5) | byte(6) | byte(7);
    bits |= (bytes * 0x0102040810204080 >> 56) << k;  // The product lines up the eight low bits.
  }
  return bits;
}

// The stretches in which the outline is neither 0 throughout nor 1.
Word where_open(const Outline& outline) {
  Word bits = 0;
  for (int k = 0; k < kStretches; ++k) {
    bits |= Word{outline.level[k + 1] > 0 && outline.level[k] < kCertain} << k;
  }
  return bits;
}

void complete(Index threshold, std::vector<Jump>& cdf) {
  if (cdf.empty() || cdf.back().value < 1) cdf.push_back({threshold, 1});
}

}  // namespace

void Envelope::greatest(Span<Index> nodes, std::vector<Jump>& out) {
  if (nodes.size() == 1) return jumps_.read(nodes[0], out);
  prepare();
  for (Index v : nodes) {
    jumps_.read(v, out);
    for (const Jump& jump : out) offer(jump.threshold, jump.value);
  }
  keep_rises(out);
}

void Envelope::least(Span<Index> nodes, std::vector<Jump>& out) {
  if (nodes.size() == 1) return jumps_.read(nodes[0], out);
  prepare();
  for (Index v : nodes) {
    jumps_.read(v, out);
    double before = 0;
    for (const Jump& jump : out) offer(jump.threshold, -std::exchange(before, jump.value));
  }
  keep_falls(1, out);
}

// Entries are listed first and read later, so that many are on their way from memory at once.
inline void Envelope::list_entries(const Profile& profile, Word stretches) {
  Word firsts = stretches & ~(stretches << 1), lasts = stretches & ~(stretches >> 1);
  for (; firsts; firsts &= firsts - 1, lasts &= lasts - 1) {
    const Index first = profile.first[lowest_bit(firsts)];
    listed_.push_back({profile.place, first, profile.first[lowest_bit(lasts) + 1]});
  }
}

template <class Visit>
void Envelope::drain_listed(Visit visit) {
  constexpr std::size_t kAhead = 8;
  for (std::size_t k = 0; k < listed_.size() + kAhead; ++k) {
    if (k < listed_.size()) jumps_.prefetch(listed_[k].place, listed_[k].first, listed_[k].last);
    if (k >= kAhead) visit(listed_[k - kAhead]);
  }
  listed_.clear();
}

// A node matters in a stretch only if it ends at or above where the greatest begins.
void Envelope::greatest(const Profiles& profiles, const Outline& outline, Stretches within,
                        std::vector<Jump>& out) {
  prepare();
  const Word wanted = within.bits() & where_open(outline);
  const Rough start = outline.level[within.begin];
  with_simd([&]() IDR_KERNEL {
    for (const Profile* member : outline.members) {
      if (member->level[within.end] < start) continue;
      if (start > 0 && member->level[within.begin] == start) {
        offer(profiles.edge(within.begin) - 1,
              jumps_.value_before(member->place, member->first[within.begin]));
      }
      const Word matter = wanted & member->jumps & where_at_most(outline.level, member->level + 1);
      list_entries(*member, matter);
    }
  });
  drain_listed([&](Entries some) {
    jumps_.for_entries(some.place, some.first, some.last,
                       [&](Index, const Jump& jump) { offer(jump.threshold, jump.value); });
  });
  keep_rises(out);
  complete(profiles.edge(within.end), out);
}

// A node matters in a stretch only if it begins at or below where the least ends.
void Envelope::least(const Profiles& profiles, const Outline& outline, Stretches within,
                     std::vector<Jump>& out) {
  prepare();
  const Word wanted = within.bits() & where_open(outline);
  const Rough end = outline.level[within.end];
  double last_value = 1;
  with_simd([&]() IDR_KERNEL {
    for (const Profile* member : outline.members) {
      if (member->level[within.begin] > end) continue;
      if (end < kCertain && member->level[within.end] == end) {
        const double own = jumps_.value_before(member->place, member->first[within.end]);
        last_value = std::min(last_value, own);
      }
      const Word matter = wanted & member->jumps & where_at_most(member->level, outline.level + 1);
      list_entries(*member, matter);
    }
  });
  drain_listed([&](Entries some) {
    double before = jumps_.value_before(some.place, some.first);
    jumps_.for_entries(some.place, some.first, some.last, [&](Index, const Jump& jump) {
      offer(jump.threshold, -std::exchange(before, jump.value));
    });
  });
  if (outline.level[within.begin] > 0) offer(profiles.edge(within.begin) - 1, 0);
  keep_falls(last_value, out);
  complete(profiles.edge(within.end), out);
}

void Envelope::prepare() {
  if (touched_) return;
  touched_.emplace(jumps_.thresholds());
  keys_.assign(jumps_.thresholds(), kUnset);
}

void Envelope::take_offers(std::vector<Jump>& out) {
  out.clear();
  touched_->drain([&](Index t) { out.push_back({t, std::exchange(keys_[t], kUnset)}); });
}

// The keys are the values after the jumps.
void Envelope::keep_rises(std::vector<Jump>& out) {
  take_offers(out);
  std::size_t count = 0;
  double last = 0;
  for (const Jump jump : out) {
    out[count] = jump;
    count += jump.value > last;
    last = std::max(last, jump.value);
  }
  out.resize(count);
}

// The keys are the negated values before the jumps, and `value` is the one after all of them.
void Envelope::keep_falls(double value, std::vector<Jump>& out) {
  take_offers(out);
  std::size_t first = out.size();
  for (std::size_t k = out.size(); k-- > 0;) {
    const double before = -out[k].value;
    out[first - 1] = {out[k].threshold, value};
    first -= before < value;
    value = std::min(value, before);
  }
  out.erase(out.begin(), out.begin() + first);
}

}  // namespace idr
