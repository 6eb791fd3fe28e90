// The searches behind covers.hpp. Each lists, for every case, the maximal nodes below it, in
// decreasing order.
#pragma once

#include <atomic>
#include <optional>

#include "order/poset.hpp"

namespace idr {

struct Search {
  const Points& nodes;  // Distinct, in lexicographic order.
  const Points& cases;  // May be `nodes` itself: then no node counts as below itself.
  Offset max_edges;
  Job& job;

  bool among_nodes() const { return &nodes == &cases; }

  // Adds to a running count of the edges found, and throws past the limit.
  void count(std::atomic<Offset>& found, Offset more) const {
    if (found.fetch_add(more) + more > max_edges) throw LimitExceeded("max_edges");
  }
};

Lists search_by_tiles(const Search& search);  // Any order. The others take no graphs.
Lists search_by_sweep(const Search& search);  // Two columns.

// Groups beside at most two columns, and nothing for other points.
std::optional<Lists> search_by_groups(const Search& search);

// Few nodes and cases, on one thread. The nodes' direct predecessors, if known, save time.
Lists search_by_matrix(const Search& search, const Lists* predecessors);

}  // namespace idr
