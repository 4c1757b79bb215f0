#include "dominance/higher_order/minimiser.hpp"

#include "dominance/higher_order/kernels.hpp"

namespace sdfast::higher_order {

Minimum certify_linear(const Problem& problem, double level, Weights weights,
                       std::span<const double> multipliers, std::span<double> scratch) {
  project(weights);
  problem.distances(level, weights, scratch);
  for (double& distance : scratch) distance = distance > 0 ? distance : 0;

  const double slope = total(multipliers);
  std::vector<double> floors(problem.columns(), slope * level - dot(multipliers, problem.scores()));
  for (int i = 0; i < problem.columns(); ++i) floors[i] -= dot(multipliers, problem.excess(i));
  const Minorant minorant{level, std::ranges::min(floors), slope};
  return {std::move(weights), total(scratch), minorant, std::move(floors)};
}

}  // namespace sdfast::higher_order
