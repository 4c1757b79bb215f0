// The exact supremum over z of the sum of weight * (z - position)+ ^ degree.
//
// The sum is a polynomial between neighbouring positions, so it peaks at one of them or where its
// slope changes sign. At degree 0 it counts the weight at or below z. It is 0 below all positions.
#pragma once

#include <span>

#include "dominance/pairwise/polynomial.hpp"

namespace sdfast::pairwise {

struct Mass {
  double position, weight;
};

// `masses` go by rising position, and z runs up to `top`, which is not below the last.
Peak supremum(std::span<const Mass> masses, int degree, double top);

}  // namespace sdfast::pairwise
