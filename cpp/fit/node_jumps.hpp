// The jumps of a fit on any order. A block's nodes share a jump, so a node lists only its number.
#pragma once

#include <utility>

#include "fit/jumps.hpp"

namespace idr {

class NodeJumps final : public Jumps {
 public:
  // List v of `numbers` holds the positions of node v's jumps in `table`.
  NodeJumps(Index thresholds, std::vector<Jump> table, Lists numbers)
      : Jumps(numbers.size(), thresholds), table_(std::move(table)), numbers_(std::move(numbers)) {}

  // Throws unless this is a CDF for each node. Parts from outside must pass before any other use.
  void check() const;

  const std::vector<Jump>& table() const { return table_; }
  const Lists& numbers() const { return numbers_; }

  void read(Index node, std::vector<Jump>& out) const override;
  Offset bound(Index node) const override { return numbers_[node].size(); }
  void replay(const Visit& visit) const override;

 private:
  std::vector<Jump> table_;
  Lists numbers_;
};

}  // namespace idr
