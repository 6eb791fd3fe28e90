// Maximal nodes below each case, for two columns.
//
// Sweep upwards through the second column. Among the nodes passed so far, the maximal ones below
// a case form a staircase: start at the case's place in the first column, and keep stepping left
// to the nearest node that is higher than the last. Costs O(log nodes) per node, case and edge.
// The edges are counted before any is stored.
#include <algorithm>

#include "order/search.hpp"

namespace idr {
namespace {

// A tree of the greatest height in each range of nodes. Heights arrive in increasing order.
class Skyline {
 public:
  explicit Skyline(Index nodes) {
    while (leaves_ <= nodes) leaves_ *= 2;
    height_.assign(2 * leaves_, kNone);
  }

  void insert(Index node, Index height) {
    for (Offset i = leaves_ + node; i > 0; i /= 2) height_[i] = height;
  }

  // Visits the staircase of the nodes before `end`, from right to left.
  template <class Visit>
  void staircase(Index end, Visit visit) const {
    Index last = kNone;
    for (Offset i = leaves_ + end; last < height_[1];) {
      while (i > 1 && !((i & 1) && height_[i - 1] > last)) i /= 2;
      if (i == 1) return;
      for (--i; i < leaves_;) i = 2 * i + (height_[2 * i + 1] > last);
      last = height_[i];
      visit(static_cast<Index>(i - leaves_));
    }
  }

 private:
  Offset leaves_ = 1;
  std::vector<Index> height_;
};

class Sweep {
 public:
  explicit Sweep(const Search& search)
      : search_(search),
        node_order_(search.nodes.sorted_by(1)),
        case_order_(search.cases.sorted_by(1)),
        nodes_up_to_(static_cast<std::size_t>(search.nodes.top()) + 1) {
    for (Index v = 0; v < search.nodes.size(); ++v) ++nodes_up_to_[search.nodes[v][0]];
    std::partial_sum(nodes_up_to_.begin(), nodes_up_to_.end(), nodes_up_to_.begin());
  }

  Lists run() const {
    Lists lists;
    lists.start.assign(case_order_.size() + 1, 0);
    std::atomic<Offset> found{0};
    for_each_case([&](Index i, Index end, const Skyline& skyline) {
      Offset count = 0;
      skyline.staircase(end, [&](Index) { ++count; });
      // Counting short staircases one by one would make the threads fight over the counter.
      if (count > kLongStaircase) search_.count(found, count);
      return lists.start[i + 1] = count;
    });
    std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
    search_.count(found, lists.total() - found);

    lists.items.resize(lists.total());
    for_each_case([&](Index i, Index end, const Skyline& skyline) {
      Offset next = lists.start[i];
      skyline.staircase(end, [&](Index v) { lists.items[next++] = v; });
      return next - lists.start[i];
    });
    return lists;
  }

 private:
  static constexpr Offset kLongStaircase = 64;
  static constexpr Offset kCasesPerThread = 2048;

  // Calls visit(case, end of its staircase, skyline), which returns the work it did.
  template <class Visit>
  void for_each_case(Visit visit) const {
    const Points &nodes = search_.nodes, &cases = search_.cases;
    const Offset grain =
        std::max<Offset>(kCasesPerThread, cases.size() / search_.job.threads() + 1);
    search_.job.for_pieces(cases.size(), grain, [&](Index begin, Index end) {
      Skyline skyline(nodes.size());
      Pacer pacer(search_.job);
      Index passed = 0;
      for (Index k = begin; k < end; ++k) {
        const Index i = case_order_[k];
        for (; passed < nodes.size() && nodes[node_order_[passed]][1] <= cases[i][1]; ++passed) {
          skyline.insert(node_order_[passed], nodes[node_order_[passed]][1]);
          pacer.spend(1);
        }
        pacer.spend(1 + visit(i, search_.among_nodes() ? i : nodes_up_to_[cases[i][0]], skyline));
      }
    });
  }

  const Search& search_;
  std::vector<Index> node_order_, case_order_;  // By the second column.
  std::vector<Index> nodes_up_to_;              // By rank in the first column.
};

}  // namespace

Lists search_by_sweep(const Search& search) { return Sweep(search).run(); }

}  // namespace idr
