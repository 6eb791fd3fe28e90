#include "fit/line_average.hpp"

#include <utility>

namespace idr {

LineAverage::LineAverage(Span<Member> members, Index outcomes, Job& job)
    : outcomes_(outcomes), members_(members.size()) {
  require(!members.empty(), "there are no members");
  unit_ = unit_for(members.size());
  job.for_pieces(members.size(), 1, [&](Index m, Index) {
    members[m].check(outcomes, {});
    members_[m] = differences_of(members[m]);
  });
}

LineAverage::Differences LineAverage::differences_of(const Member& member) const {
  Differences found{member.predictor->fit().jumps, {0}, {}};
  const auto* runs = found.jumps.get();
  require(runs->placed_nodes().empty(), "a member is not a chain");
  std::vector<Index> nodes;
  std::vector<Change> changes;
  runs->paint([&](const Run& part, Jump before) {
    const Offset mass =
        static_cast<Offset>(part.jump.value * unit_) - static_cast<Offset>(before.value * unit_);
    const Index place = member.places[part.jump.threshold];
    nodes.insert(nodes.end(), {part.begin, part.end});
    changes.insert(changes.end(), {{place, mass}, {place, -mass}});
  });
  Lists by_node = group_by(nodes, runs->nodes() + 1);
  for (Index v = 0; v < runs->nodes(); ++v) {
    std::sort(by_node.items.begin() + by_node.start[v],
              by_node.items.begin() + by_node.start[v + 1],
              [&](Index a, Index b) { return changes[a].place < changes[b].place; });
    for (Index k : by_node[v]) {
      const bool is_first = count_of(found.changes) == found.start.back();
      if (is_first || found.changes.back().place != changes[k].place) {
        found.changes.push_back({changes[k].place, 0});
      }
      found.changes.back().mass += changes[k].mass;
    }
    found.start.push_back(count_of(found.changes));
  }
  return found;
}

Steps LineAverage::steps(Span<Member> members, Span<double> outcomes, Span<Index> cases,
                         Job& job) const {
  require(members.size() == count_of(members_) && outcomes.size() == outcomes_,
          "the members are not the same");
  for (Index m = 0; m < members.size(); ++m) {
    members[m].check(outcomes_, cases);
    require(members[m].predictor->fit().jumps == members_[m].jumps, "the members are not the same");
  }
  std::vector<Offset> on_left(outcomes_), between(outcomes_);
  std::vector<Index> reached(members.size(), kNone);
  std::vector<Jump> mean(outcomes_);
  const double total = unit_ * static_cast<double>(members.size());
  Pacer pacer(job);
  Steps steps;
  steps.reserve(cases.size() * outcomes_);
  for (Index i : cases) {
    for (Index m = 0; m < members.size(); ++m) {
      const Predictor& predictor = *members[m].predictor;
      const Span<Index> below = predictor.neighbors().below[i],
                        above = predictor.neighbors().above[i];
      const Index left = below.empty() ? 0 : below[0];
      require(left >= reached[m], "the cases are not in order");
      const Differences& own = members_[m];
      const Offset first = own.start[std::exchange(reached[m], left) + 1];
      for (Offset k = first; k < own.start[left + 1]; ++k) {
        on_left[own.changes[k].place] += own.changes[k].mass;
      }
      if (below.empty() || above.empty() || above[0] != left + 1) continue;
      // Rounding the CDF's difference, and not each mass, keeps it exact where the nodes agree.
      Offset difference = 0, before = 0;
      for (const Change& change : own.of(left + 1)) {
        difference += change.mass;
        const auto part = static_cast<Offset>(predictor.share(i) * static_cast<double>(difference));
        between[change.place] += part - std::exchange(before, part);
      }
    }
    Offset sum = 0, count = 0;
    double last = 0;
    for (Index t = 0; t < outcomes_; ++t) {
      sum += on_left[t] + std::exchange(between[t], 0);
      mean[count] = {t, std::min(1.0, static_cast<double>(sum) / total)};
      const double value = mean[count].value;
      count += value > last;
      last = std::max(last, value);
    }
    steps.add({mean.data(), count}, outcomes);
    pacer.spend(outcomes_ + 16 * members.size());
  }
  return steps;
}

}  // namespace idr
