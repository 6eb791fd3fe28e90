#include "fit/runs.hpp"

#include <algorithm>
#include <utility>

namespace idr {

Runs::Runs(const std::vector<Run>& runs) {
  reserve(static_cast<Offset>(runs.size()));
  for (const Run& run : runs) {
    require(0 <= run.begin && run.begin < run.end, "a run is out of range");
    add(run);
  }
}

Runs::Runs(std::vector<Jump> table, Code code) : table_(std::move(table)), code_(std::move(code)) {
  constexpr int kLongestShift = 28;
  auto at = code_.begin();
  const auto take_checked = [&] {
    Offset number = 0;
    for (int shift = 0;; shift += 7) {
      require(at != code_.end() && shift <= kLongestShift, "the runs are garbled");
      number |= Offset{*at & (kMore - 1)} << shift;
      if (!(*at++ & kMore)) return number;
    }
  };
  std::size_t opened = 0;
  for (Offset end = 0; at != code_.end();) {
    const Offset head = take_checked();
    const Offset begin = (head & 1 ? 0 : end) + head / 2;
    end = begin + take_checked() + 1;
    opened += head & 1;
    require(opened > 0 && end < INT32_MAX, "a run is out of range");
    count(static_cast<Index>(begin), static_cast<Index>(end));
  }
  require(opened == table_.size(), "the runs do not fit their jumps");
}

Runs Runs::joined(std::vector<Runs> parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  std::size_t jumps = 0, bytes = 0;
  for (const Runs& part : parts) jumps += part.table_.size(), bytes += part.code_.size();
  Runs all;
  all.table_.reserve(jumps);
  all.code_.reserve(bytes);
  for (Runs& part : parts) {
    all.table_.insert(all.table_.end(), part.table_.begin(), part.table_.end());
    all.code_.insert(all.code_.end(), part.code_.begin(), part.code_.end());
    all.size_ += part.size_;
    all.covered_ += part.covered_;
    all.reach_ = std::max(all.reach_, part.reach_);
    part = Runs();
  }
  return all;
}

void Runs::move_up(Index shift) {
  if (shift == 0) return;
  Runs moved;
  decode([&](Index number, Index begin, Index end) {
    moved.add({begin + shift, end + shift, table_[number]});
  });
  *this = std::move(moved);
}

void Runs::sort(Index thresholds) {
  const auto is_earlier = [](const Jump& a, const Jump& b) { return a.threshold < b.threshold; };
  if (std::is_sorted(table_.begin(), table_.end(), is_earlier)) return;
  // Calls visit(jump, its first byte, the byte after its last).
  const auto for_each_jump = [&](auto visit) {
    const std::uint8_t *at = code_.data(), *stop = at + code_.size();
    for (const Jump& jump : table_) {
      const std::uint8_t* first = at;
      do {
        take(at), take(at);
      } while (at != stop && !(*at & 1));
      visit(jump, first, at);
    }
  };
  struct Cursor {
    Offset jump = 0, byte = 0;
  };
  std::vector<Cursor> next(thresholds);
  for_each_jump([&](const Jump& jump, const std::uint8_t* first, const std::uint8_t* last) {
    ++next[jump.threshold].jump;
    next[jump.threshold].byte += last - first;
  });
  Cursor sum;
  for (Cursor& cursor : next) {
    cursor = std::exchange(sum, {sum.jump + cursor.jump, sum.byte + cursor.byte});
  }
  std::vector<Jump> table(table_.size());
  Code code(code_.size());
  for_each_jump([&](const Jump& jump, const std::uint8_t* first, const std::uint8_t* last) {
    Cursor& cursor = next[jump.threshold];
    table[cursor.jump++] = jump;
    std::copy(first, last, code.begin() + cursor.byte);
    cursor.byte += last - first;
  });
  table_ = std::move(table);
  code_ = std::move(code);
  end_ = INT32_MAX;
}

}  // namespace idr
