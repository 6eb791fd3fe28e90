// Maximal nodes below each case, by walks down a user's graph.
//
// The candidates of a case are the first nodes that its paths meet. Those that lie below another
// are found by walking on, but no further down than the lowest candidate. So a case with one
// candidate costs its own edges, and in a shallow hierarchy no case costs much more.
#include <algorithm>
#include <utility>

#include "order/search.hpp"

namespace idr {
namespace {

class Walks {
 public:
  explicit Walks(const Search& search)
      : graph_(search.nodes.graphs()[0]),
        top_(search.nodes.top()),
        descent_(*graph_.graph, !graph_.is_reversed, top_),
        node_of_rank_(top_ + 1, kNone),
        seen_(top_ + 1, 0),
        pacer_(search.job) {
    for (Index v = 0; v < search.nodes.size(); ++v) node_of_rank_[search.nodes[v][0]] = v;
  }

  Offset spent() const { return pacer_.spent(); }

  // Appends the maximal nodes below a rank, in decreasing order.
  void list_below(Index rank, bool counts_itself, std::vector<Index>& out) {
    require(descent_.holds(top_ - rank), "a rank is not in its graph");
    if (counts_itself && node_of_rank_[rank] != kNone) return out.push_back(node_of_rank_[rank]);
    candidates_.clear();
    stack_.assign(1, rank);
    walk([&](Index lower) {
      if (node_of_rank_[lower] != kNone) candidates_.push_back(lower);
      return node_of_rank_[lower] == kNone;
    });
    if (candidates_.empty()) return;
    if (!std::is_sorted(candidates_.begin(), candidates_.end())) {
      std::sort(candidates_.begin(), candidates_.end());
    }
    stack_.assign(candidates_.begin() + 1, candidates_.end());
    walk([&](Index lower) { return lower > candidates_[0]; });
    for (auto it = candidates_.rbegin(); it != candidates_.rend(); ++it) {
      if (seen_[*it] != walk_) out.push_back(node_of_rank_[*it]);
    }
  }

 private:
  // Marks what is reached from the stack. goes_on(rank) is asked once about each of those.
  template <class GoesOn>
  void walk(GoesOn goes_on) {
    ++walk_;
    while (!stack_.empty()) {
      const Index rank = stack_.back();
      stack_.pop_back();
      pacer_.spend(1 + descent_.visit_above(top_ - rank, [&](Index turned) {
        const Index lower = top_ - turned;
        if (std::exchange(seen_[lower], walk_) != walk_ && goes_on(lower)) stack_.push_back(lower);
      }));
    }
  }

  const GraphColumn& graph_;
  Index top_;
  Ascent descent_;  // Of the graph turned round.
  std::vector<Index> node_of_rank_, seen_, candidates_, stack_;
  Index walk_ = 0;
  Pacer pacer_;
};

}  // namespace

std::optional<Lists> search_by_walks(const Search& search) {
  const Points &nodes = search.nodes, &cases = search.cases;
  // Tiles cost about a step of a walk for each case and tile. Walks may waste a part of that.
  const Offset allowed = (Offset{nodes.size()} + cases.size()) * (8 + tile_count(nodes.size()) / 4);
  Walks walks(search);
  Lists lists;
  std::atomic<Offset> edges{0};
  for (Index i = 0; i < cases.size(); ++i) {
    walks.list_below(cases[i][0], !search.among_nodes(), lists.items);
    search.count(edges, static_cast<Offset>(lists.items.size()) - lists.total());
    lists.close_list();
    if (walks.spent() > allowed) return std::nullopt;
  }
  return lists;
}

}  // namespace idr
