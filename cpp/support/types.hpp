// The vocabulary types of the core.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <vector>

namespace idr {

using Index = std::int32_t;   // A row, node, threshold or rank.
using Offset = std::int64_t;  // A position in a list that may outgrow Index.

constexpr Index kNone = -1;

// A result would be larger than the caller allows. what() names the limit.
struct LimitExceeded : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// A read-only view of consecutive values.
template <class T>
class Span {
 public:
  Span() = default;
  Span(const T* data, Offset size) : data_(data), size_(size) {}
  Span(const std::vector<T>& values)
      : data_(values.data()), size_(static_cast<Offset>(values.size())) {}

  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  const T& operator[](Offset i) const { return data_[i]; }
  Offset size() const { return size_; }
  bool empty() const { return size_ == 0; }

 private:
  const T* data_ = nullptr;
  Offset size_ = 0;
};

template <class Container>
Index count_of(const Container& container) {
  return static_cast<Index>(container.size());
}

// How many items pass a test that no item passes after one has failed. A search without branches.
template <class T, class Test>
Index count_leading(Span<T> items, Test passes) {
  if (items.empty()) return 0;
  Offset last = 0;
  for (Offset left = items.size(); left > 1; left -= left / 2) {
    last += passes(items[last + left / 2]) ? left / 2 : 0;
  }
  return static_cast<Index>(last + passes(items[last]));
}

// Lists of indices, stored end to end: list i is items[start[i] .. start[i + 1]).
struct Lists {
  std::vector<Offset> start{0};
  std::vector<Index> items;

  Index size() const { return count_of(start) - 1; }
  Offset total() const { return start.back(); }
  Span<Index> operator[](Index i) const {
    return {items.data() + start[i], start[i + 1] - start[i]};
  }
  void close_list() { start.push_back(static_cast<Offset>(items.size())); }
};

// Sorts items into `count` lists, keeping their order. `for_each(emit)` must call
// emit(list, item) for every item; it runs twice, to count and then to fill.
template <class ForEach>
Lists gather_lists(Index count, ForEach for_each) {
  Lists lists;
  lists.start.assign(static_cast<std::size_t>(count) + 2, 0);
  for_each([&](Index list, Index) { ++lists.start[static_cast<Offset>(list) + 2]; });
  std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
  lists.items.resize(lists.start.back());
  for_each([&](Index list, Index item) { lists.items[lists.start[list + 1]++] = item; });
  lists.start.pop_back();
  return lists;
}

// List k holds the positions at which `keys` is k, in increasing order.
inline Lists group_by(Span<Index> keys, Index count) {
  return gather_lists(count, [&](auto emit) {
    for (Index i = 0; i < keys.size(); ++i) emit(keys[i], i);
  });
}

inline void require_below(Span<Index> indices, Offset bound, const char* message) {
  bool valid = true;
  for (Index i : indices) valid &= (i >= 0) & (i < bound);
  require(valid, message);
}

}  // namespace idr
