// The lower bound is the upper bound of the mirrored problem, in which both the order and the
// outcomes are reversed.
#include "solver/conformal/conformal.hpp"

#include <limits>
#include <map>
#include <optional>

#include "fit/envelope.hpp"
#include "solver/conformal/guests.hpp"

namespace idr {
namespace {

constexpr Offset kGuestsPerSweep = 512;

// Cases with the same predecessors share a guest.
struct Guests {
  explicit Guests(const Lists& below) : guest_of_case(below.size(), kNone) {
    std::map<std::vector<Index>, Index> numbers;
    for (Index i = 0; i < below.size(); ++i) {
      if (!below[i].empty()) numbers[{below[i].begin(), below[i].end()}] = i;
    }
    for (auto& [nodes, number] : numbers) {
      anchors.push_back(nodes[0]);
      lists.push_back(below[std::exchange(number, count_of(lists))]);
    }
    for (Index i = 0; i < below.size(); ++i) {
      if (!below[i].empty()) guest_of_case[i] = numbers[{below[i].begin(), below[i].end()}];
    }
    levels.resize(lists.size());
  }

  void solve(const Dag* dag, const Rows& rows, Job& job) {
    const Problem<Narrow> problem(rows, std::vector<Narrow>(rows.node.size(), 1));
    const Offset count = count_of(lists), cases = count_of(guest_of_case);
    const Offset grain = std::min(kGuestsPerSweep, count / job.threads() + 1);
    job.for_pieces(count, grain, [&](Index begin, Index end) {
      if (dag) {
        GuestsOnGraph(*dag, problem, {&lists[begin], end - begin}, &levels[begin], job).run();
      } else {
        sweep_guests_on_chain(problem, {&anchors[begin], end - begin}, &levels[begin], job);
      }
      job.advance(cases * end / count - cases * begin / count);
    });
  }

  Span<GuestLevel> of_case(Index i) const {
    static constexpr GuestLevel kAlone{kNone, {1, 1}};
    return guest_of_case[i] == kNone ? Span<GuestLevel>(&kAlone, 1) : levels[guest_of_case[i]];
  }

  std::vector<Index> guest_of_case, anchors;
  std::vector<Span<Index>> lists;
  std::vector<GuestLevels> levels;
};

std::vector<Index> reversed(Span<Index> indices, Index count) {
  std::vector<Index> mirror(indices.begin(), indices.end());
  for (Index& i : mirror) i = count - 1 - i;
  return mirror;
}

// Jumps are numbered from minus infinity here: threshold t is t + 1, and the last is infinity.
void upper_jumps(Span<GuestLevel> levels, std::vector<Jump>& out) {
  out.clear();
  for (const GuestLevel& level : levels) out.push_back({level.threshold + 1, mean_of(level.sums)});
}

void lower_jumps(Span<GuestLevel> levels, Index thresholds, std::vector<Jump>& out) {
  out.clear();
  // A mirrored level holds up to where the next one starts, and the last one is 1.
  for (Offset k = levels.size() - 2; k >= 0; --k) {
    const Sums<Narrow> sums{levels[k].sums.weight - levels[k].sums.mass, levels[k].sums.weight};
    out.push_back({thresholds - levels[k + 1].threshold, mean_of(sums)});
  }
  out.push_back({thresholds + 1, 1});
}

// Returns the largest gap.
double single_jumps(Span<Jump> upper, Span<Jump> lower, Index thresholds, std::vector<Jump>& out) {
  out.clear();
  double gap = 0, last = 0;
  walk_together(upper, lower, [&](Index t, double u, double l) {
    gap = std::max(gap, u - l);
    const double value = std::min(1.0, u - u * u / 2 + l * l / 2);
    if (value <= last) return;
    t = std::clamp(t, 1, thresholds);
    if (!out.empty() && out.back().threshold == t) out.pop_back();
    out.push_back({t, last = value});
  });
  return gap;
}

}  // namespace

Conformal conformal(const Dag* dag, const Rows& rows, Span<double> outcomes,
                    const Neighbors& neighbors, Job& job) {
  rows.check();
  require(rows.weight.empty() && rows.node.size() < 1 << kNarrowBits, "there are too many rows");
  require(neighbors.nodes == rows.nodes && (!dag || dag->size() == rows.nodes),
          "the rows are of another graph");
  require(outcomes.size() == rows.thresholds, "each threshold needs an outcome");

  Guests from_below(neighbors.below);
  from_below.solve(dag, rows, job);

  const Lists above{neighbors.above.start, reversed(neighbors.above.items, rows.nodes)};
  const std::vector<Index> nodes = reversed(rows.node, rows.nodes);
  const std::vector<Index> thresholds = reversed(rows.threshold, rows.thresholds);
  std::optional<Dag> mirror;
  if (dag) mirror.emplace(mirrored(dag->successors, rows.nodes));
  Guests from_above(above);
  from_above.solve(dag ? &*mirror : nullptr, {rows.nodes, rows.thresholds, nodes, thresholds, {}},
                   job);

  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  std::vector<double> points{-kInfinity};
  points.insert(points.end(), outcomes.begin(), outcomes.end());
  points.push_back(kInfinity);
  Conformal result;
  std::vector<Jump> upper, lower, single;
  Pacer pacer(job);
  for (Index i = 0; i < neighbors.size(); ++i) {
    upper_jumps(from_below.of_case(i), upper);
    lower_jumps(from_above.of_case(i), rows.thresholds, lower);
    result.gaps.push_back(single_jumps(upper, lower, rows.thresholds, single));
    result.upper.add(upper, points);
    result.lower.add(lower, points);
    result.single.add(single, points);
    pacer.spend(count_of(single));
  }
  return result;
}

}  // namespace idr
