#include "support/job.hpp"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

namespace idr {
namespace {

constexpr std::chrono::milliseconds kPollInterval{50};

struct Cancelled {};

thread_local bool is_sharing_work = false;

// The runtime allocates a thread's exception state on first use, and aborts if it cannot. Using
// it early keeps a later std::bad_alloc an exception.
void reserve_exception_state() {
  volatile int in_flight = std::uncaught_exceptions();
  static_cast<void>(in_flight);
}

}  // namespace

Job::Job(int threads, Poll poll)
    : threads_(std::max(threads, 1)),
      poll_(std::move(poll)),
      owner_(std::this_thread::get_id()),
      next_poll_(std::chrono::steady_clock::now() + kPollInterval) {
  reserve_exception_state();
}

void Job::checkpoint() {
  if (failed_.load(std::memory_order_relaxed)) throw Cancelled{};
  if (!poll_ || std::this_thread::get_id() != owner_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_poll_) return;
  next_poll_ = now + kPollInterval;
  poll_(done_.load(std::memory_order_relaxed));
}

void Job::run(Offset workers, const std::function<void()>& work) {
  workers = std::min<Offset>(workers, threads_);
  if (workers <= 1 || is_sharing_work) return work();

  std::mutex mutex;
  std::condition_variable finished;
  std::size_t done = 0;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& step) {
    is_sharing_work = true;
    try {
      step();
    } catch (...) {
      std::lock_guard<std::mutex> lock(mutex);
      if (!failure) failure = std::current_exception();
      failed_ = true;
    }
    is_sharing_work = false;
  };

  std::vector<std::thread> others;
  try {
    others.reserve(workers - 1);
    while (count_of(others) < workers - 1) {
      others.emplace_back([&] {
        reserve_exception_state();
        guarded(work);
        std::lock_guard<std::mutex> lock(mutex);
        ++done;
        finished.notify_one();
      });
    }
  } catch (const std::exception&) {
    // The threads that did start share the work.
  }
  guarded(work);

  std::unique_lock<std::mutex> lock(mutex);
  while (!finished.wait_for(lock, kPollInterval, [&] { return done == others.size(); })) {
    lock.unlock();
    guarded([&] { checkpoint(); });
    lock.lock();
  }
  lock.unlock();
  for (std::thread& other : others) other.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace idr
