// Probabilities and quantiles of the mean of several fits, without its steps.
//
// They have the bits of average(); or, if the cases are `in_line` and there are at most kMostSwept
// outcomes, those of LineAverage. Cases in line must be in order along it, and every member must
// have a say in each. Each function gives nothing where the steps are cheaper.
#pragma once

#include "fit/answers.hpp"
#include "fit/average.hpp"

namespace idr {

struct Averaging {
  Span<Member> members;
  Span<double> outcomes;
  bool in_line;
};

// z is one row for all cases if it `is_shared`, and else a row for each. NaN gives NaN.
Answers average_cdf(const Averaging& mean, Span<Index> cases, Span<double> z, bool is_shared,
                    Job& job);

Answers average_reach(const Averaging& mean, Span<Index> cases, Bars bars, Job& job);

}  // namespace idr
