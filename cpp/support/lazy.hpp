// A value that is made when it is first needed.
#pragma once

#include <atomic>
#include <memory>

namespace idr {

// Any thread may ask. There is no lock that a fork() could leave held: two threads may both make
// the value, and one of the two is kept. A copy starts empty.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) {}
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete held_.load(); }

  // The arguments are those of T's constructor, and must be the same in every call.
  template <class... Arguments>
  const T& get(Arguments&... arguments) const {
    Holder* held = held_.load();
    if (held) return **held;
    auto made = std::make_unique<Holder>(std::make_shared<const T>(arguments...));
    return held_.compare_exchange_strong(held, made.get()) ? **made.release() : **held;
  }

 private:
  using Holder = std::shared_ptr<const T>;  // Can be destroyed where T is only declared.

  mutable std::atomic<Holder*> held_{nullptr};
};

}  // namespace idr
