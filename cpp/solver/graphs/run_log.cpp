#include "solver/graphs/run_log.hpp"

#include <algorithm>

namespace idr {

RunLog::RunLog(Span<Index> place_of, Span<double> values)
    : place_of_(place_of), values_(values.size()), risen_(count_of(values)) {
  for (Index v = 0; v < values.size(); ++v) values_[place_of[v]] = values[v];
}

Offset RunLog::record(Index threshold, Span<Index> nodes, Span<double> values) {
  levels_.clear();
  double last = 0;
  Offset risen = 0;
  for (Index v : nodes) {
    const Index place = place_of_[v];
    if (values[v] == values_[place]) continue;
    values_[place] = values[v];
    risen_.insert(place);
    ++risen;
    if (values[v] != last) levels_.push_back(last = values[v]);
  }
  std::sort(levels_.begin(), levels_.end());
  levels_.erase(std::unique(levels_.begin(), levels_.end()), levels_.end());
  find_stretches();

  next_.assign(levels_.size() + 1, 0);
  for (const Stretch& stretch : stretches_) ++next_[stretch.level + 1];
  std::partial_sum(next_.begin(), next_.end(), next_.begin());
  by_level_.resize(stretches_.size());
  for (const Stretch& stretch : stretches_) by_level_[next_[stretch.level]++] = stretch;
  for (const auto& [begin, end, level] : by_level_) {
    runs.add({begin, end, {threshold, levels_[level]}});
  }
  constexpr Offset kJumpsPerRun = 4;  // That take as much memory as a long run.
  return std::min(risen, kJumpsPerRun * count_of(stretches_));
}

void RunLog::find_stretches() {
  stretches_.clear();
  Index end = kNone, level = 0;
  risen_.drain([&](Index place) {
    const bool is_level = values_[place] == levels_[level];
    if (!is_level) {
      const auto found = std::lower_bound(levels_.begin(), levels_.end(), values_[place]);
      level = static_cast<Index>(found - levels_.begin());
    }
    if (!is_level || place != end) stretches_.push_back({place, place, level});
    stretches_.back().end = end = place + 1;
  });
}

}  // namespace idr
