#include "solver/graphs/run_log.hpp"

#include <algorithm>

namespace idr {

RunLog::RunLog(Span<Index> place_of, Span<double> values)
    : place_of_(place_of), values_(values.begin(), values.end()), places_(count_of(values)) {}

Offset RunLog::record(Index threshold, Span<Index> nodes, Span<double> values) {
  group_risen(nodes, values);
  std::sort(groups_.begin(), groups_.end(),
            [](const Group& a, const Group& b) { return a.value < b.value; });
  const Offset before = runs.size();
  for (auto group = groups_.begin(); group != groups_.end();) {
    const double value = group->value;
    Index least = INT32_MAX, greatest = 0;
    for (; group != groups_.end() && group->value == value; ++group) {
      for (Index k = group->begin; k < group->end; ++k) {
        places_.insert(risen_[k]);
        least = std::min(least, risen_[k]), greatest = std::max(greatest, risen_[k]);
      }
    }
    runs.add_all({threshold, value}, [&](auto add) { places_.drain_runs(least, greatest, add); });
  }
  constexpr Offset kJumpsPerRun = 4;  // That take as much memory as a long run.
  return std::min<Offset>(count_of(risen_), kJumpsPerRun * (runs.size() - before));
}

// The nodes come block by block, so there are few groups.
void RunLog::group_risen(Span<Index> nodes, Span<double> values) {
  groups_.clear();
  risen_.resize(nodes.size());
  Index count = 0;
  double last = 0;
  for (Index v : nodes) {
    const double value = values[v];
    if (value == std::exchange(values_[v], value)) continue;
    if (value != last) groups_.push_back({last = value, count, count});
    risen_[count] = place_of_[v];
    groups_.back().end = ++count;
  }
  risen_.resize(count);
}

}  // namespace idr
