// The largest gap, over levels and weights, between the benchmark's shortfall and another.
#pragma once

#include "dominance/budget.hpp"
#include "dominance/higher_order/minimiser.hpp"

namespace sdfast::higher_order {

// `weights` reach a gap of `low` at `level`, and no gap exceeds `high`.
// The two are equal once they are proved within the tolerance.
struct Statistic {
  double low, high, level;
  Weights weights;
};

Statistic find_statistic(const Problem& problem, Solver solver, Budget& budget);

}  // namespace sdfast::higher_order
