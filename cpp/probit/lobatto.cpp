#include "probit/lobatto.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace sdfast::probit {
namespace {

using Rule = std::array<Node, kMostNodes>;

// The Legendre polynomials of `degree` and of one degree less.
std::pair<double, double> legendre(std::size_t degree, double x) {
  double value = x, previous = 1;
  for (double k = 2; k <= degree; ++k) {
    previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) * (1 / k));
  }
  return {value, previous};
}

Rule make_rule(std::size_t size) {
  Rule rule{};
  const std::size_t degree = size - 1;
  for (std::size_t i = 0; 2 * i < size; ++i) {
    // Newton's method on (1 - x^2) P'(x), from the asymptotic place of its root.
    double x = i == 0 ? -1 : -std::cos(std::numbers::pi * (i + 0.25) / (degree + 0.5));
    for (int step = 0; step < 4; ++step) {
      const auto [value, previous] = legendre(degree, x);
      x -= (x * value - previous) / (size * value);
    }
    const double value = legendre(degree, x).first;
    const double weight = 1 / (degree * size * value * value);
    rule[i] = {(1 + x) / 2, weight};
    rule[degree - i] = {(1 - x) / 2, weight};
  }
  return rule;
}

// Built as the library loads: a table built on first use would hold a lock that fork could copy.
const auto kRules = [] {
  std::array<Rule, kMostNodes + 1> rules{};
  for (std::size_t size = 2; size <= kMostNodes; ++size) rules[size] = make_rule(size);
  return rules;
}();

}  // namespace

std::span<const Node> lobatto_rule(std::size_t size) { return {kRules.at(size).data(), size}; }

}  // namespace sdfast::probit
