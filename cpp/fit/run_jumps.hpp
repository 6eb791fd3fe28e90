// The jumps of a fit on a chain: runs of consecutive nodes that take a value together.
//
// To find the runs over one node, the chain is cut into windows about as long as the mean run, and
// each window lists the runs that meet it. That is about two entries for each run, and a node looks
// at about twice as many runs as it has jumps.
#pragma once

#include "fit/jumps.hpp"

namespace idr {

struct Run {
  Index begin, end;
  Jump jump;
};

class RunJumps final : public Jumps {
 public:
  // The runs over any one node must come by increasing threshold. Throws if a run is out of range.
  RunJumps(Index nodes, Index thresholds, std::vector<Run> runs);

  // Throws unless this is a CDF for each node.
  void check() const;

  // Goes through the runs in parts, within each of which the nodes had one jump before.
  using Repaint = std::function<void(const Run& part, Jump before)>;
  void paint(const Repaint& visit) const;

  const std::vector<Run>& runs() const { return runs_; }

  void read(Index node, std::vector<Jump>& out) const override;
  Offset bound(Index node) const override { return windows_[node >> shift_].size(); }
  void replay(const Visit& visit) const override;

 private:
  std::vector<Run> runs_;
  int shift_ = 0;  // A window has 2^shift_ nodes.
  Lists windows_;
};

}  // namespace idr
