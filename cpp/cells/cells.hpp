// Many independent fits (cells), each on one numeric covariate, from raw values.
#pragma once

#include <vector>

#include "cells/cell.hpp"
#include "fit/predictor.hpp"

namespace idr {

struct Cells {
  void check() const;
  Index size() const { return count_of(begin); }

  Span<Offset> begin, end;  // Of each cell's rows. Windows in time overlap.
  Span<double> x, y;
  Span<double> weight;  // Empty for equal weights.
};

// The cell must have a row.
Fit fit_cell(const Cell& cell, Job& job);

// Each row's CRPS under the fit of its own cell; NaN if it is absent.
std::vector<double> in_sample_crps(const Cells& cells, Job& job);

// The forecast of cell cell_of_case[i] at x[i], for each i. A cell is fitted once for each stretch
// of consecutive cases. A case gets no atoms if its cell has no row.
Steps predict_cells(const Cells& cells, Span<Index> cell_of_case, Span<double> x, Job& job);

}  // namespace idr
