#include "solver/graphs/jump_log.hpp"

#include <algorithm>
#include <utility>

namespace idr {

Offset JumpLog::record(Index threshold, Span<Index> nodes, const std::vector<double>& values) {
  constexpr std::size_t kChunkSize = 1 << 20;
  if (chunks_.empty() || chunks_.back().nodes.size() > kChunkSize) {
    chunks_.emplace_back();
    if (chunks_.size() > 1) chunks_.back().nodes.reserve(kChunkSize + kChunkSize / 8);
  }
  Chunk& chunk = chunks_.back();
  const std::size_t first_node = chunk.nodes.size(), first_group = chunk.groups.size();
  found_.clear();
  for (Index v : nodes) {
    if (values[v] == values_[v]) continue;
    values_[v] = values[v];
    if (found_.empty() || found_.back() != values[v]) {
      found_.push_back(values[v]);
      chunk.groups.push_back({kNone, 0});
    }
    ++chunk.groups.back().size;
    ++counts_[v];
    chunk.nodes.push_back(v);
  }

  distinct_ = found_;
  std::sort(distinct_.begin(), distinct_.end());
  distinct_.erase(std::unique(distinct_.begin(), distinct_.end()), distinct_.end());
  for (std::size_t g = 0; g < found_.size(); ++g) {
    const auto place = std::lower_bound(distinct_.begin(), distinct_.end(), found_[g]);
    chunk.groups[first_group + g].jump =
        count_of(table_) + static_cast<Index>(place - distinct_.begin());
  }
  for (double value : distinct_) table_.push_back({threshold, value});
  if (table_.size() > INT32_MAX / 2) throw LimitExceeded("max_jumps");
  return static_cast<Offset>(chunk.nodes.size() - first_node);
}

NodeJumps JumpLog::join(std::vector<JumpLog> logs, Index thresholds, Span<Index> node_at,
                        Job& job) {
  std::sort(logs.begin(), logs.end(),
            [](const JumpLog& a, const JumpLog& b) { return a.first_ < b.first_; });
  Lists numbers;
  numbers.start.resize(node_at.size() + 1);
  for (const JumpLog& log : logs) {
    for (Index i = 0; i < node_at.size(); ++i) numbers.start[node_at[i] + 1] += log.counts_[i];
  }
  std::partial_sum(numbers.start.begin(), numbers.start.end(), numbers.start.begin());
  numbers.items.resize(numbers.total());
  for (Index i = 0; i < node_at.size(); ++i) {
    Offset next = numbers.start[node_at[i]];
    for (JumpLog& log : logs) next += std::exchange(log.counts_[i], next);
  }

  std::vector<Jump> table;
  std::vector<Index> first_jump;
  for (const JumpLog& log : logs) {
    if (table.size() + log.table_.size() >= INT32_MAX) throw LimitExceeded("max_jumps");
    first_jump.push_back(count_of(table));
    table.insert(table.end(), log.table_.begin(), log.table_.end());
  }
  constexpr Offset kWorthThreads = 1 << 18;
  const Offset grain = numbers.total() < kWorthThreads ? count_of(logs) : 1;
  job.for_pieces(count_of(logs), grain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) logs[i].scatter(first_jump[i], numbers.items, job);
  });
  return NodeJumps(thresholds, std::move(table), std::move(numbers));
}

void JumpLog::scatter(Index first_jump, std::vector<Index>& numbers, Job& job) {
  for (Chunk& chunk : chunks_) {
    const Index* node = chunk.nodes.data();
    for (const Group& group : chunk.groups) {
      for (Index k = 0; k < group.size; ++k) numbers[counts_[*node++]++] = first_jump + group.jump;
    }
    chunk = Chunk();
    job.checkpoint();
  }
}

}  // namespace idr
