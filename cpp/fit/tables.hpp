// The forecasts of a fit with few thresholds, or the mean of several, from dense rows.
//
// A member is a *chain* if each case is known to be at one of its nodes. Its CDFs are rows of
// probabilities, and its means are looked up. Any other member has a Predictor, and rows of 16-bit
// codes that rise with the probabilities: a bound is the least or greatest of its neighbours' rows.
//
// Each CDF has the bits of its Predictor. The mean adds the chains and then the others, in their
// order, and divides by their number. Each of those steps is monotone, and so is the result.
#pragma once

#include <cstdint>
#include <vector>

#include "fit/answers.hpp"

namespace idr {

class Tables {
 public:
  struct Part {
    const Fit* fit;      // It must outlive the tables.
    Span<Index> places;  // Of its thresholds among the outcomes.
  };

  struct Cases {
    Span<Index> nodes;                  // All cases x chains
    Span<const Predictor*> predictors;  // Of all cases, for each other member
    Span<Index> numbers;                // The cases that are asked
  };

  // The outcomes are finite and increasing. A member whose codes would take more than `most_bytes`
  // is read from its jumps.
  Tables(Span<Part> chains, Span<Part> others, std::vector<double> outcomes, Offset most_bytes,
         Job& job);

  // At least the number of each case's atoms.
  std::vector<Offset> sizes(const Cases& cases, Job& job) const;
  Steps steps(const Cases& cases, Job& job) const;

  // z is one row for all cases, or a row for each. NaN gives NaN, here and in y.
  std::vector<double> cdf(const Cases& cases, Span<double> z, bool is_shared, Job& job) const;
  std::vector<double> reach(const Cases& cases, Bars bars, Job& job) const;
  std::vector<double> means(const Cases& cases, Job& job) const;
  std::vector<double> crps(const Cases& cases, Span<double> y, Job& job) const;

 private:
  using Code = std::uint16_t;
  static constexpr Index kLanes = 16;  // Rows are padded to whole blocks of so many.

  // A CDF is 0 before the threshold `first`, and 1 from `last` on.
  struct Support {
    Index first, last;
  };

  // Its values are right in all blocks that meet the support, which may be too wide.
  struct Row {
    const double* cdf;
    Support support;
  };

  struct Chain {
    std::vector<double> rows, means;
    std::vector<Support> supports;
  };

  struct Other {
    const Fit* fit;
    std::vector<Index> places;
    std::vector<Code> rows{};
    std::vector<double> half_of_code{};  // A forecast is the sum of half of each bound.
    std::vector<Support> supports{};
  };

  class Reader;

  Chain chain_of(const Part& part, Job& job) const;
  void encode(Other& other, Job& job) const;
  double mean_of(Row row) const;
  double crps_of(Row row, double y) const;
  void check(const Cases& cases) const;

  // Calls answer(k, row) for the k-th case that is asked, in any order and on any thread.
  template <class Answer>
  void sweep(const Cases& cases, Job& job, Answer answer) const;

  std::vector<double> outcomes_;
  Index width_;
  std::vector<double> half_gaps_;  // From each outcome to the next. Halves cannot overflow.
  std::vector<Chain> chains_;
  std::vector<Other> others_;
};

}  // namespace idr
