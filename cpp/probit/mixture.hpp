// A running sum of likelihoods, over quadrature nodes or simulation draws.
//
// Until `finish`, the score's derivatives are sums weighted by exp(log-likelihood - peak), where
// `peak` is the largest log-likelihood so far. So no term overflows and the largest never vanishes.
#pragma once

#include <algorithm>
#include <cmath>

#include "probit/entity.hpp"
#include "probit/normal.hpp"

namespace sdfast::probit {

class Mixture {
 public:
  explicit Mixture(Score& score) : score_(score) {
    std::ranges::fill(score.d_lower, 0.0);
    std::ranges::fill(score.d_upper, 0.0);
    score.d_sigma = score.d_rho = 0;
  }

  // Makes room for terms up to exp(log_term). Weights handed out before are then void.
  void raise_peak(double log_term) {
    if (!(log_term > peak_)) return;
    scale(std::exp(peak_ - log_term));
    peak_ = log_term;
  }

  // Adds a term no larger than the peak, and returns the weight for its derivatives.
  double add(double log_term) {
    const double weight = std::exp(log_term - peak_);
    mass_ += weight;
    return weight;
  }

  void finish(double log_factor) {
    score_.value = log_factor + peak_ + std::log(mass_);
    scale(1 / mass_);
  }

  double peak() const { return peak_; }
  Score& score() { return score_; }

 private:
  void scale(double factor) {
    mass_ *= factor;
    score_.d_sigma *= factor;
    score_.d_rho *= factor;
    for (double& value : score_.d_lower) value *= factor;
    for (double& value : score_.d_upper) value *= factor;
  }

  Score& score_;
  double peak_ = -kInfinity;
  double mass_ = 0;
};

}  // namespace sdfast::probit
