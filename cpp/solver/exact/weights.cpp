#include "solver/exact/weights.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace idr {
namespace {

// An e with 2^(e - 2) < sum of the weights < 2^e, found without overflow.
int exponent_of_sum(Span<double> weights) {
  double largest = 0, sum = 0;
  for (double w : weights) {
    require(w > 0 && std::isfinite(w), "weights must be positive and finite");
    largest = std::max(largest, w);
  }
  if (weights.empty()) return 0;
  const int scale = std::ilogb(largest);
  for (double w : weights) sum += std::ldexp(w, -scale);
  constexpr double kSummationError = 1 + 0x1p-20;  // Of 2^31 additions.
  return scale + std::ilogb(sum * kSummationError) + 1;
}

std::optional<std::vector<Narrow>> narrow_weights(Span<double> weights) {
  const int shift = kNarrowBits - exponent_of_sum(weights);
  std::vector<Narrow> scaled;
  scaled.reserve(weights.size());
  for (double w : weights) {
    const double value = std::ldexp(w, shift);
    if (value < 1 || value != std::floor(value)) return std::nullopt;
    scaled.push_back(static_cast<Narrow>(value));
  }
  return scaled;
}

}  // namespace

std::vector<Wide> wide_weights(Span<double> weights) {
  const int shift = kWideBits - exponent_of_sum(weights);
  std::vector<Wide> scaled;
  scaled.reserve(weights.size());
  for (double w : weights) {
    scaled.push_back(Wide::nearest(std::ldexp(w, shift)));
    require(!(scaled.back() == 0), "a weight is too small beside the others");
  }
  return scaled;
}

IntegerWeights integer_weights(Span<double> weights, Index rows) {
  require(weights.empty() || weights.size() == rows, "there must be a weight for each row");
  const auto is_like_first = [&](double w) { return w == weights[0] && w > 0; };
  if (std::all_of(weights.begin(), weights.end(), is_like_first)) {
    if (rows <= 1 << kNarrowBits) return std::vector<Narrow>(rows, 1);
    return std::vector<Wide>(rows, 1);
  }
  if (auto narrow = narrow_weights(weights)) return std::move(*narrow);
  return wide_weights(weights);
}

}  // namespace idr
