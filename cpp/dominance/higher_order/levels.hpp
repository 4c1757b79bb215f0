// The least shortfall at each of many levels, and the weights that reach it.
//
// Where the benchmark is as good as any weights, it is the answer. Where the shortfall can be zero,
// the weights are those with the highest lowest score. Other ties at order 2 lean to the earlier
// columns.
#pragma once

#include <cstdint>

#include "dominance/budget.hpp"
#include "dominance/higher_order/minimiser.hpp"

namespace sdfast::higher_order {

// One entry a level. `weights` has a row for each. `bound` equals
// `found` once they are proved within the tolerance, and `found` is the benchmark's shortfall
// unless it is lower by more than that. `weights_proved` is 0 where a wider margin may exist.
struct Levels {
  std::vector<double> found, bound, weights;
  std::vector<std::uint8_t> weights_proved;
};

// The benchmark's shortfall at each of its own scores.
std::vector<double> benchmark_shortfalls(const Problem& problem);

// `levels` must not fall.
Levels solve_levels(const Problem& problem, std::span<const double> levels, Solver solver,
                    Budget& budget);

}  // namespace sdfast::higher_order
