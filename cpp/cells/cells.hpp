// Many independent fits (cells), each on one numeric covariate, from raw values.
//
// A row is absent if its x or y is not finite or its weight is not positive.
#pragma once

#include <vector>

#include "fit/steps.hpp"
#include "support/job.hpp"

namespace idr {

struct Cells {
  void check() const;
  Index size() const { return count_of(start) - 1; }

  Span<Offset> start;  // Cell c has the rows from start[c] up to start[c + 1].
  Span<double> x, y;
  Span<double> weight;  // Empty for equal weights.
};

// Each row's CRPS under the fit of its own cell; NaN if it is absent.
std::vector<double> in_sample_crps(const Cells& cells, Job& job);

// The forecast of cell cell_of_case[i] at x[i], for each i. A cell is fitted once for each stretch
// of consecutive cases. A case gets no atoms if x[i] is NaN or its cell has no row.
Steps predict_cells(const Cells& cells, Span<Index> cell_of_case, Span<double> x, Job& job);

}  // namespace idr
