// Gauss-Lobatto rules on [0, 1].
//
// They cost one node more than Gauss-Legendre rules, but two of their nodes are the ends, and the
// density at the ends is the likelihood's derivative by the interval.
#pragma once

#include <cstddef>
#include <span>

namespace sdfast::probit {

struct Node {
  double position, weight;
};

inline constexpr std::size_t kMostNodes = 48;

// The rule of 2 to kMostNodes nodes, in rising order.
std::span<const Node> lobatto_rule(std::size_t size);

}  // namespace sdfast::probit
