// Collects the jumps of a range of thresholds as they are found, and sorts them by node at the end.
#pragma once

#include <utility>
#include <vector>

#include "fit/node_jumps.hpp"
#include "support/job.hpp"

namespace idr {

class JumpLog {
 public:
  // `values` are the nodes' values just before the threshold `first`.
  JumpLog(Index first, std::vector<double> values)
      : first_(first), values_(std::move(values)), counts_(values_.size()) {}

  // Notes those of `nodes` whose value has risen, and returns how many they are.
  Offset record(Index threshold, Span<Index> nodes, const std::vector<double>& values);

  // Joins logs that cover all thresholds. The logs' node i becomes node node_at[i].
  static NodeJumps join(std::vector<JumpLog> logs, Index thresholds, Span<Index> node_at, Job& job);

 private:
  // Consecutive nodes of a chunk that share a jump.
  struct Group {
    Index jump, size;
  };
  // The log grows and is freed a chunk at a time, so it is never held twice.
  struct Chunk {
    std::vector<Index> nodes;
    std::vector<Group> groups;
  };

  void scatter(Index first_jump, std::vector<Index>& numbers, Job& job);

  Index first_;
  std::vector<double> values_;
  std::vector<Offset> counts_;  // Of each node's jumps; in join(), where its next one goes.
  std::vector<Jump> table_;     // By threshold, then value: the same however the work was shared.
  std::vector<Chunk> chunks_;
  std::vector<double> found_, distinct_;
};

}  // namespace idr
