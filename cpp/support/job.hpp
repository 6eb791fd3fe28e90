// Threads, progress and cancellation for one call into the core.
//
// Threads are started for a piece of work and joined when it ends. There is no pool, so nothing
// is left behind that a fork() could break.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "support/types.hpp"

namespace idr {

class Job {
 public:
  // Called about 20 times a second on the thread that made the job, with the units of work done.
  // It cancels the job by throwing.
  using Poll = std::function<void(Offset done)>;

  explicit Job(int threads = 1, Poll poll = {});

  int threads() const { return threads_; }
  void advance(Offset units) { done_.fetch_add(units, std::memory_order_relaxed); }

  // Throws if the job was cancelled or another worker failed. Any thread may call it.
  void checkpoint();

  // Runs `work` on up to `workers` threads, this one included, and rethrows the first failure.
  // The system may grant fewer threads, so each call must go on until no work is left. Work
  // that is already shared between threads starts no more of them.
  void run(Offset workers, const std::function<void()>& work);

  // Calls visit(begin, end) on pieces of [0, count) of `grain` items each.
  template <class Visit>
  void for_pieces(Offset count, Offset grain, Visit visit) {
    std::atomic<Offset> next{0};
    run((count + grain - 1) / grain, [&] {
      for (Offset begin; (begin = next.fetch_add(grain)) < count;) {
        checkpoint();
        visit(static_cast<Index>(begin), static_cast<Index>(std::min(begin + grain, count)));
      }
    });
  }

 private:
  int threads_;
  Poll poll_;
  std::thread::id owner_;
  std::chrono::steady_clock::time_point next_poll_;
  std::atomic<Offset> done_{0};
  std::atomic<bool> failed_{false};
};

// Counts one thread's work, in nodes and edges visited, and makes a checkpoint now and then.
class Pacer {
 public:
  static constexpr Offset kInterval = 1 << 16;

  explicit Pacer(Job& job) : job_(job) {}

  void spend(Offset work) {
    spent_ += work;
    if (spent_ < due_) return;
    due_ = spent_ + kInterval;
    job_.checkpoint();
  }
  Offset spent() const { return spent_; }

 private:
  Job& job_;
  Offset spent_ = 0, due_ = kInterval;
};

}  // namespace idr
