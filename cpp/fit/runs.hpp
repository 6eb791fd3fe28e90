// Runs of consecutive places that take a value together, in a compact code.
//
// The runs of one jump stand together, by increasing place. A run is two numbers of seven bits to
// a byte: twice its distance from the run before, plus one if it opens the next jump and so counts
// from place 0; and its length less one. That is two or three bytes for most runs.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "support/types.hpp"

namespace idr {

// From this threshold on, a CDF has this value.
struct Jump {
  Index threshold;
  double value;
};

struct Run {
  Index begin, end;
  Jump jump;
};

class Runs {
 public:
  using Code = std::vector<std::uint8_t>;

  Runs() = default;
  // These throw unless the parts are well formed. Their ranges are for Jumps to check.
  Runs(const std::vector<Run>& runs);
  Runs(std::vector<Jump> table, Code code);

  static Runs joined(std::vector<Runs> parts);

  const std::vector<Jump>& table() const { return table_; }
  const Code& code() const { return code_; }
  Offset size() const { return size_; }
  Offset covered() const { return covered_; }  // The sum of the lengths.
  Index reach() const { return reach_; }       // The largest end.

  void reserve(Offset runs) {
    table_.reserve(runs);
    code_.reserve(4 * runs);
  }

  void add(const Run& run) {
    const bool opens = run.begin < end_ || table_.back().threshold != run.jump.threshold ||
                       table_.back().value != run.jump.value;
    if (opens) table_.push_back(run.jump);
    put(opens ? 2 * Offset{run.begin} + 1 : 2 * Offset{run.begin - end_});
    put(run.end - run.begin - 1);
    count(run.begin, end_ = run.end);
  }

  // Adds a jump and its runs. for_each(add) must call add(begin, end) for each, by increasing
  // place.
  template <class ForEach>
  void add_all(Jump jump, ForEach for_each) {
    table_.push_back(jump);
    std::uint8_t buffer[kBuffer + 2 * kLongestNumber], *at = buffer;
    Index last = 0, runs = 0, covered = 0;
    for_each([&](Index begin, Index end) {
      at = write(write(at, 2 * Offset{begin - last} + (runs++ == 0)), end - begin - 1);
      covered += (last = end) - begin;
      if (at >= buffer + kBuffer) code_.insert(code_.end(), buffer, std::exchange(at, buffer));
    });
    code_.insert(code_.end(), buffer, at);
    size_ += runs, covered_ += covered;
    reach_ = std::max(reach_, end_ = last);
  }

  // Moves the runs up by `shift` places.
  void move_up(Index shift);

  // Threshold t becomes thresholds[t].
  void renumber(Span<Index> thresholds) {
    for (Jump& jump : table_) jump.threshold = thresholds[jump.threshold];
  }

  // Puts the jumps in the order of their thresholds, and keeps the order within each.
  void sort(Index thresholds);

  // Calls visit(position in the table, begin, end) for each run.
  template <class Visit>
  void decode(Visit visit) const {
    Index number = kNone, end = 0;
    for (const std::uint8_t *at = code_.data(), *stop = at + code_.size(); at != stop;) {
      const std::uint32_t head = take(at);
      const Index begin = (head & 1 ? 0 : end) + static_cast<Index>(head / 2);
      end = begin + static_cast<Index>(take(at)) + 1;
      number += static_cast<Index>(head & 1);
      visit(number, begin, end);
    }
  }

 private:
  static constexpr std::uint8_t kMore = 0x80;  // Set in all bytes of a number but its last.
  static constexpr int kLongestNumber = 5, kBuffer = 512;  // Bytes.

  static std::uint32_t take(const std::uint8_t*& at) {
    std::uint32_t number = *at & (kMore - 1);
    for (int shift = 7; *at++ & kMore; shift += 7) {
      number |= static_cast<std::uint32_t>(*at & (kMore - 1)) << shift;
    }
    return number;
  }

  // Returns the end of the number, and may overwrite the byte there. One or two bytes are both
  // common, so that choice takes no branch.
  static std::uint8_t* write(std::uint8_t* at, Offset number) {
    for (; number >= kMore * kMore; number >>= 7) *at++ = static_cast<std::uint8_t>(number | kMore);
    const bool is_long = number >= kMore;
    at[0] = static_cast<std::uint8_t>(number | kMore * is_long);
    at[1] = static_cast<std::uint8_t>(number >> 7);
    return at + 1 + is_long;
  }

  void put(Offset number) {
    for (; number >= kMore; number >>= 7)
      code_.push_back(static_cast<std::uint8_t>(number | kMore));
    code_.push_back(static_cast<std::uint8_t>(number));
  }

  void count(Index begin, Index end) {
    ++size_;
    covered_ += end - begin;
    if (end > reach_) reach_ = end;
  }

  std::vector<Jump> table_;
  Code code_;
  Offset size_ = 0, covered_ = 0;
  Index reach_ = 0;
  Index end_ = INT32_MAX;  // Of the last run, if the next may share its jump.
};

}  // namespace idr
