#include "fit/node_jumps.hpp"

#include <algorithm>

namespace idr {

void NodeJumps::check() const {
  for (const Jump& jump : table_) Jumps::check(jump);
  const std::vector<Offset>& start = numbers_.start;
  require(nodes() > 0 && start[0] == 0 && std::is_sorted(start.begin(), start.end()) &&
              start.back() == static_cast<Offset>(numbers_.items.size()),
          "the lists of jumps do not fit together");
  require_below(numbers_.items, count_of(table_), "a jump is out of range");
  for (Index v = 0; v < nodes(); ++v) {
    Jump last{kNone, 0};
    for (Index number : numbers_[v]) {
      const Jump& jump = table_[number];
      require(jump.threshold > last.threshold && jump.value > last.value, "a CDF does not rise");
      last = jump;
    }
    require(last.value == 1, "a CDF does not end at 1");
  }
}

void NodeJumps::read(Index node, std::vector<Jump>& out) const {
  const Span<Index> numbers = numbers_[node];
  out.resize(numbers.size());
  for (Offset k = 0; k < numbers.size(); ++k) out[k] = table_[numbers[k]];
}

// Each node waits in a linked list at the threshold of its next jump.
void NodeJumps::replay(const Visit& visit) const {
  std::vector<Offset> cursor(numbers_.start);
  std::vector<Index> first(thresholds(), kNone), next(nodes());
  const auto wait = [&](Index v) {
    if (cursor[v] == numbers_.start[v + 1]) return;
    next[v] = std::exchange(first[table_[numbers_.items[cursor[v]]].threshold], v);
  };
  for (Index v = 0; v < nodes(); ++v) wait(v);
  for (Index& head : first) {
    while (head != kNone) {
      const Index v = head;
      head = next[v];
      visit(v, table_[numbers_.items[cursor[v]++]]);
      wait(v);
    }
  }
}

}  // namespace idr
