// Run-time choice of vector instructions.
//
// A kernel is plain C++ in a lambda marked IDR_KERNEL. with_simd() compiles it once for each
// instruction set and runs the best copy, so every path shares one source. There is no AVX-512
// copy: these kernels mix vectors with single words, and ran no faster with it than with AVX2.
#pragma once

#include <algorithm>
#include <atomic>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define IDR_X86_DISPATCH 1
#define IDR_KERNEL __attribute__((always_inline))
#else
#define IDR_KERNEL
#endif

namespace idr {

inline void prefetch_line([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

enum class Simd { portable, avx2 };

inline Simd supported_simd() {
#ifdef IDR_X86_DISPATCH
  if (__builtin_cpu_supports("avx2")) return Simd::avx2;
#endif
  return Simd::portable;
}

inline std::atomic<Simd>& active_simd() {
  static std::atomic<Simd> active{supported_simd()};
  return active;
}

// Uses nothing wider than `widest` from now on, and returns the set in use.
inline Simd limit_simd(Simd widest) { return active_simd() = std::min(widest, supported_simd()); }

#ifdef IDR_X86_DISPATCH
template <class Kernel>
__attribute__((target("avx2"), flatten)) void run_avx2(Kernel& kernel) {
  kernel();
}
#endif

template <class Kernel>
void with_simd(Kernel kernel) {
#ifdef IDR_X86_DISPATCH
  if (active_simd().load(std::memory_order_relaxed) == Simd::avx2) return run_avx2(kernel);
#endif
  kernel();
}

}  // namespace idr
