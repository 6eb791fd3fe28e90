#include "learning/hats.hpp"

#include <array>
#include <utility>

#include "support/simd.hpp"

namespace idr::learning {

namespace {

using Four = std::array<double, 4>;

constexpr Index kCachedRows = 1024;

// Adds weighted[i] * shares[i] and its complement to the cell of each row.
void add_corners(const Four* __restrict weighted, const Index* __restrict first,
                 const Index* __restrict second, const float* __restrict shares, Index rows,
                 Index height, Four* __restrict cells) {
  for (Index i = 0; i < rows; ++i) {
    Four& cell = cells[second[i] * height + first[i]];
    const double share = shares[i];
    const Four factors{1, 1, share, share};
    for (int k = 0; k < 4; ++k) cell[k] += weighted[i][k] * factors[k];
  }
}

}  // namespace

Hats::Hats(Span<float> positions, std::vector<Index> sizes, Index rows)
    : rows_(rows), sizes_(std::move(sizes)), start_{0} {
  require(positions.size() == static_cast<Offset>(sizes_.size()) * rows, "positions are amiss");
  pieces_.resize(positions.size());
  shares_.resize(positions.size());
  Offset at = 0;
  for (Index size : sizes_) {
    require(size >= 2 && size < (1 << 14) - start_.back(), "a column has too few or many hats");
    start_.push_back(start_.back() + size);
    for (const Offset end = at + rows; at < end; ++at) {
      require(positions[at] >= 0 && positions[at] <= static_cast<float>(size - 1), "out of range");
      pieces_[at] = std::min(static_cast<Index>(positions[at]), size - 2);
      shares_[at] = positions[at] - static_cast<float>(pieces_[at]);
    }
  }
}

std::vector<double> Hats::products(Span<double> weights, Job& job) const {
  require(weights.size() == rows_, "each row needs a weight");
  const Offset width = size();
  std::vector<double> found(width * width);
  std::vector<Four> cells, weighted(kCachedRows);
  for (Index a = 0; a < count_of(sizes_); ++a) {
    job.checkpoint();
    const Index height = sizes_[a];
    cells.assign((width - start_[a]) * height, Four{});
    with_simd([&]() IDR_KERNEL {
      for (Index first = 0; first < rows_; first += kCachedRows) {
        const Index rows = std::min(kCachedRows, rows_ - first);
        for (Index i = 0; i < rows; ++i) {
          const double high = weights[first + i] * shares(a)[first + i];
          const double low = weights[first + i] - high;
          weighted[i] = {low, high, low, high};
        }
        for (Index b = a; b < count_of(sizes_); ++b) {
          add_corners(weighted.data(), pieces(a) + first, pieces(b) + first, shares(b) + first,
                      rows, height, &cells[(start_[b] - start_[a]) * height]);
        }
      }
    });
    // The last hat of a column begins no piece, so its cells are empty.
    for (Offset q = start_[a]; q + 1 < width; ++q) {
      for (Index p = 0; p + 1 < height; ++p) {
        const Four& cell = cells[(q - start_[a]) * height + p];
        double* out = &found[q * width + start_[a] + p];
        out[0] += cell[0] - cell[2], out[1] += cell[1] - cell[3];
        out[width] += cell[2], out[width + 1] += cell[3];
      }
    }
  }
  for (Offset q = 0; q < width; ++q) {
    for (Offset p = 0; p < q; ++p) found[p * width + q] = found[q * width + p];
  }
  return found;
}

std::vector<double> Hats::sums(Span<double> values) const {
  require(values.size() == rows_, "each row needs a value");
  std::vector<double> found(size());
  std::vector<std::array<double, 2>> cells;
  for (Index j = 0; j < count_of(sizes_); ++j) {
    cells.assign(sizes_[j], {});
    const Index* piece = pieces(j);
    const float* share = shares(j);
    for (Index i = 0; i < rows_; ++i) {
      const double value = values[i];
      cells[piece[i]][0] += value, cells[piece[i]][1] += value * share[i];
    }
    for (Index p = 0; p + 1 < sizes_[j]; ++p) {
      found[start_[j] + p] += cells[p][0] - cells[p][1];
      found[start_[j] + p + 1] += cells[p][1];
    }
  }
  return found;
}

std::vector<double> Hats::values(Span<double> heights) const {
  require(heights.size() == size(), "each hat needs a height");
  std::vector<double> found(rows_);
  for (Index j = 0; j < count_of(sizes_); ++j) {
    const Index* piece = pieces(j);
    const float* share = shares(j);
    const double* h = &heights[start_[j]];
    for (Index i = 0; i < rows_; ++i) {
      found[i] += h[piece[i]] + share[i] * (h[piece[i] + 1] - h[piece[i]]);
    }
  }
  return found;
}

Offset Hats::pair_size(Index a, Index b) const {
  require(std::min(a, b) >= 0 && std::max(a, b) < count_of(sizes_), "there is no such column");
  return static_cast<Offset>(sizes_[a]) * sizes_[b];
}

template <class Visit>
void Hats::for_corners(Index a, Index b, Visit visit) const {
  const Index *down = pieces(a), *across = pieces(b), width = sizes_[b];
  const float *first = shares(a), *second = shares(b);
  for (Index i = 0; i < rows_; ++i) {
    const double u = first[i], v = second[i];
    visit(i, down[i] * width + across[i], Four{(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v});
  }
}

std::vector<double> Hats::pair_products(Index a, Index b, Span<double> weights,
                                        Span<double> basis) const {
  const Offset count = pair_size(a, b), columns = basis.size() / count;
  require(weights.size() == rows_ && basis.size() == count * columns, "the sizes differ");
  const Offset corner[4] = {0, 1, sizes_[b], sizes_[b] + 1};
  std::vector<std::array<Four, 4>> cells(count);
  std::vector<double> found(basis.size());
  with_simd([&]() IDR_KERNEL {
    for_corners(a, b, [&](Index i, Index cell, const Four& entries) {
      for (int k = 0; k < 4; ++k) {
        const double weighted = weights[i] * entries[k];
        for (int m = 0; m < 4; ++m) cells[cell][k][m] += weighted * entries[m];
      }
    });
    for (Offset cell = 0; cell < count; ++cell) {
      for (int k = 0; k < 16; ++k) {
        const double product = cells[cell][k / 4][k % 4];
        if (product == 0) continue;
        const Offset to = (cell + corner[k / 4]) * columns, from = (cell + corner[k % 4]) * columns;
        for (Offset c = 0; c < columns; ++c) found[to + c] += product * basis[from + c];
      }
    }
  });
  return found;
}

std::vector<double> Hats::pair_sums(Index a, Index b, Span<double> values) const {
  std::vector<double> found(pair_size(a, b));
  require(values.size() == rows_, "each row needs a value");
  const Index width = sizes_[b];
  for_corners(a, b, [&](Index i, Index cell, const Four& entries) {
    const double value = values[i];
    found[cell] += value * entries[0], found[cell + 1] += value * entries[1];
    found[cell + width] += value * entries[2], found[cell + width + 1] += value * entries[3];
  });
  return found;
}

std::vector<double> Hats::pair_values(Index a, Index b, Span<double> heights) const {
  require(heights.size() == pair_size(a, b), "each product needs a height");
  std::vector<double> found(rows_);
  const Index width = sizes_[b];
  for_corners(a, b, [&](Index i, Index cell, const Four& entries) {
    const double* h = &heights[cell];
    found[i] =
        entries[0] * h[0] + entries[1] * h[1] + entries[2] * h[width] + entries[3] * h[width + 1];
  });
  return found;
}

}  // namespace idr::learning
