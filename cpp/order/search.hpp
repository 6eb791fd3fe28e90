// The searches behind covers.hpp. Each lists, for every case, the maximal nodes below it, in
// decreasing order.
#pragma once

#include <atomic>
#include <optional>

#include "order/descent.hpp"
#include "support/lazy.hpp"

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

// Any order. `descent` is that of the nodes.
Lists search_by_tiles(const Search& search, const Descent& descent);

// Two columns.
Lists search_by_sweep(const Search& search);

// Groups beside at most two columns, and nothing for other points.
std::optional<Lists> search_by_groups(const Search& search);

// The nodes of a user's graph with no other column, and nothing if that is so deep that tiles would
// be quicker.
std::optional<Lists> search_by_walks(const Search& search);

// A few new cases, and nothing if another search would be quicker.
std::optional<Lists> search_by_scan(const Search& search, const Lazy<Descent>& descent);

}  // namespace idr
