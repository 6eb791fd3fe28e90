// A fit is stored as the places where its CDFs jump, never as nodes x thresholds.
#pragma once

#include <functional>
#include <vector>

#include "support/types.hpp"

namespace idr {

// From this threshold on, a CDF has this value.
struct Jump {
  Index threshold;
  double value;
};

// Each node's jumps, by increasing threshold and value. Its last one is to exactly 1.
class Jumps {
 public:
  using Visit = std::function<void(Index node, Jump jump)>;

  Jumps(Index nodes, Index thresholds) : nodes_(nodes), thresholds_(thresholds) {}
  virtual ~Jumps() = default;

  Index nodes() const { return nodes_; }
  Index thresholds() const { return thresholds_; }

  // Replaces `out` with the jumps of a node.
  virtual void read(Index node, std::vector<Jump>& out) const = 0;

  // At least the number of a node's jumps, in constant time.
  virtual Offset bound(Index node) const = 0;

  // Visits the jumps of all nodes by increasing threshold. Some may repeat a node's value.
  virtual void replay(const Visit& visit) const = 0;

 protected:
  void check(Jump jump) const {
    require(jump.threshold >= 0 && jump.threshold < thresholds_, "a threshold is out of range");
    require(jump.value > 0 && jump.value <= 1, "a probability is out of range");
  }

 private:
  Index nodes_, thresholds_;
};

}  // namespace idr
