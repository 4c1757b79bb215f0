// One entity's rows, in time order, as the likelihood sees them.
//
// Row t says that the error u = effect + v lies between lower[t] and upper[t]. The effect (alpha)
// is N(0, sigma^2), and v is a stationary AR(1) with innovations of variance 1.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace sdfast::probit {

struct Entity {
  std::span<const double> lower, upper;
  std::span<const double> gap;  // periods since the row before; the first is not read
  double sigma, rho;

  std::size_t size() const { return lower.size(); }
};

// The log-likelihood and its derivatives. Empty spans ask for the log-likelihood alone.
struct Score {
  std::span<double> d_lower, d_upper;
  double value = 0, d_sigma = 0, d_rho = 0;

  bool wants_gradient() const { return !d_lower.empty(); }
};

// v[t] is N(carry * v[t - 1], variance). The `d_` fields are derivatives by rho.
struct Step {
  double carry, variance, d_carry, d_variance;
};

inline void find_steps(const Entity& entity, std::vector<Step>& steps) {
  const double rho = entity.rho;
  const double stationary = 1 / ((1 - rho) * (1 + rho));
  steps.assign(entity.size(), {rho, 1, 1, 0});
  steps[0] = {0, stationary, 0, 2 * rho * stationary * stationary};
  for (std::size_t t = 1; t < entity.size(); ++t) {
    const double gap = entity.gap[t];
    if (gap == 1) continue;
    const double power = std::pow(rho, gap - 1);
    const double carry = rho * power, d_carry = gap * power;
    const double variance = (1 - carry * carry) * stationary;
    steps[t] = {carry, variance, d_carry, 2 * (rho * variance - carry * d_carry) * stationary};
  }
}

}  // namespace sdfast::probit
