// The standard normal law on an interval. Nothing here underflows, however far out it lies.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace sdfast::probit {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kLogRootTwoPi = 0.91893853320467274178;
// Up to here erfc is far from underflow, and from here on the series for Mills' ratio is exact.
inline constexpr double kFarTail = 30;

inline double log_density(double x) { return -0.5 * x * x - kLogRootTwoPi; }
inline double upper_tail(double x) { return 0.5 * std::erfc(x * (std::numbers::sqrt2 / 2)); }

// The upper tail over the density, for x in the far tail.
inline double mills_ratio(double x) {
  const double inverse_square = 1 / (x * x);
  double sum = 1;
  for (int odd = 15; odd > 0; odd -= 2) sum = 1 - odd * inverse_square * sum;
  return sum / x;
}

// An interval's probability is exp(log_scale) * mass. The other two fields are the density at
// each end over that probability, and so the derivatives of its logarithm but for the sign.
struct Interval {
  double log_scale, mass, at_lower, at_upper;

  double log_probability() const { return log_scale + std::log(mass); }
};

inline Interval normal_interval(double lower, double upper) {
  // Mirror the interval onto the right, where tails are subtracted without cancellation.
  const bool mirrored = lower < -upper;
  const double near = mirrored ? -upper : lower;
  const double far = mirrored ? -lower : upper;
  double log_scale = 0, mass, at_near, at_far = 0;
  if (near < kFarTail) {
    mass = upper_tail(near);
    at_near = std::exp(log_density(near));
    if (far < kInfinity) {
      mass -= upper_tail(far);
      at_far = std::exp(log_density(far));
    }
  } else {
    log_scale = log_density(near);
    at_near = 1;
    at_far = std::exp(-0.5 * (far - near) * (far + near));
    mass = mills_ratio(near) - at_far * mills_ratio(far);
  }
  const double inverse = 1 / mass;
  if (mirrored) std::swap(at_near, at_far);
  return {log_scale, mass, at_near * inverse, at_far * inverse};
}

// An end times the density there, which is 0 at an infinite end.
inline double end_moment(double end, double density) { return density == 0 ? 0 : end * density; }

// The x whose upper tail is exp(log_tail), for tails of at most a half.
inline double upper_quantile(double log_tail) {
  // Abramowitz and Stegun's 26.2.22 is good to 3e-3, and each Halley step cubes the error.
  const double root = std::sqrt(-2 * log_tail);
  double x = root - (2.30753 + 0.27061 * root) / (1 + root * (0.99229 + 0.04481 * root));
  for (int step = 0; step < 2; ++step) {
    const Interval tail = normal_interval(x, kInfinity);
    const double newton = (tail.log_probability() - log_tail) / tail.at_lower;
    x += newton / (1 + 0.5 * newton * (tail.at_lower - x));
  }
  return x;
}

// The point that has `share` of the interval's probability, exp(log_probability), below it.
inline double interval_quantile(double lower, double upper, double log_probability, double share) {
  if (lower < -upper) return -interval_quantile(-upper, -lower, log_probability, 1 - share);
  double log_tail = log_probability + std::log1p(-share);
  if (upper < kInfinity) {
    const double beyond = normal_interval(upper, kInfinity).log_probability();
    log_tail = std::max(log_tail, beyond) + std::log1p(std::exp(-std::abs(log_tail - beyond)));
  }
  if (log_tail < -std::numbers::ln2) return upper_quantile(log_tail);
  return -upper_quantile(std::log(upper_tail(-lower) + share * std::exp(log_probability)));
}

}  // namespace sdfast::probit
