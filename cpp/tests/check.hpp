// A minimal test harness, and random problems.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "order/covers.hpp"
#include "solver/problem.hpp"

#define CHECK(condition) ((condition) ? void() : idr::test::fail(#condition, __FILE__, __LINE__))
#define TEST(name)                                                       \
  static void name(idr::test::Random& random);                           \
  static const bool name##_is_listed = idr::test::add_test(#name, name); \
  static void name([[maybe_unused]] idr::test::Random& random)

namespace idr::test {

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  Index below(Offset bound) { return static_cast<Index>(engine_() % bound); }
  std::uint64_t word() { return engine_(); }
  double real() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

 private:
  std::mt19937_64 engine_;
};

[[noreturn]] void fail(const char* condition, const char* file, int line);

// Each test is run with many seeds.
bool add_test(const char* name, void (*test)(Random&));

inline Points random_points(Random& random, Index size, Index columns, Index top) {
  Points points(size, columns, top);
  for (Index i = 0; i < size; ++i) {
    for (Index c = 0; c < columns; ++c) points[i][c] = random.below(top + 1);
  }
  return points;
}

// Rows with or without ties and weights, whose outcomes are noise.
struct Sample {
  Sample(Random& random, Index most_rows, Index columns)
      : poset(
            random_points(random, 1 + random.below(most_rows), columns, random.below(2) ? 4 : 5000),
            job),
        dag(cover_graph(poset, INT32_MAX, job)) {
    const Index size = count_of(poset.node_of_row), kind = random.below(3);
    thresholds = 1 + random.below(size);
    for (Index row = 0; row < size; ++row) {
      threshold.push_back(row < thresholds ? row : random.below(thresholds));
      if (kind > 0) weight.push_back(kind == 1 ? 1 + random.below(3) : 0.001 + random.real());
    }
  }

  Rows rows() const { return {poset.size(), thresholds, poset.node_of_row, threshold, weight}; }

  Job job{2};
  Poset poset;
  Dag dag;
  Index thresholds;
  std::vector<Index> threshold;
  std::vector<double> weight;
};

}  // namespace idr::test
