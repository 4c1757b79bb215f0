#include "dominance/pairwise/polynomial.hpp"

#include <vector>

namespace sdfast::pairwise {
namespace {

double value_at(const Polynomial& polynomial, int degree, double x) {
  double value = 0;
  for (int k = degree; k >= 0; --k) value = value * x + polynomial[k];
  return value;
}

// Where the slope changes sign, rising, and then `length`. The slope is monotone between its own
// such points, so each stretch holds at most one.
std::vector<double> turning_points(const Polynomial& polynomial, int degree, double length) {
  std::vector<double> points;
  if (degree >= 2) {
    Polynomial slope{};
    for (int k = 1; k <= degree; ++k) slope[k - 1] = k * polynomial[k];
    const auto rises = [&](double x) { return value_at(slope, degree - 1, x) > 0; };
    double start = 0;
    for (const double end : turning_points(slope, degree - 1, length)) {
      if (const bool rises_first = rises(start); rises_first != rises(end)) {
        double low = start, high = end;
        for (int halving = 0; halving < 52; ++halving) {
          const double middle = (low + high) / 2;
          (rises(middle) == rises_first ? low : high) = middle;
        }
        points.push_back(low);
      }
      start = end;
    }
  }
  points.push_back(length);
  return points;
}

}  // namespace

Peak highest_point(const Polynomial& polynomial, int degree, double length) {
  Peak peak{polynomial[0], 0};
  for (const double x : turning_points(polynomial, degree, length)) {
    if (const double value = value_at(polynomial, degree, x); value > peak.value) peak = {value, x};
  }
  return peak;
}

}  // namespace sdfast::pairwise
