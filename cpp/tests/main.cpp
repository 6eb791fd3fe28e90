// Runs every test with each of some seeds: 60, or as many as the first argument says.
#include <utility>

#include "tests/check.hpp"

namespace idr::test {
namespace {

std::vector<std::pair<const char*, void (*)(Random&)>>& tests() {
  static std::vector<std::pair<const char*, void (*)(Random&)>> listed;
  return listed;
}

int seed = 0;

}  // namespace

void fail(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: failed with seed %d: %s\n", file, line, seed, condition);
  std::abort();
}

bool add_test(const char* name, void (*test)(Random&)) {
  tests().emplace_back(name, test);
  return true;
}

}  // namespace idr::test

int main(int count, char** arguments) {
  using namespace idr::test;
  const int seeds = count > 1 ? std::atoi(arguments[1]) : 60;
  CHECK(seeds > 0 && !tests().empty());
  for (const auto& [name, test] : tests()) {
    for (seed = 0; seed < seeds; ++seed) {
      Random random(seed);
      test(random);
    }
    std::printf("ok  %s\n", name);
  }
}
