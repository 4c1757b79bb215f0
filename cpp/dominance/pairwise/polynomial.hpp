// The highest point of a polynomial on an interval.
#pragma once

#include "dominance/higher_order/moments.hpp"

namespace sdfast::pairwise {

using Polynomial = higher_order::Moments::Polynomial;

struct Peak {
  double value, position;
};

// Over the positions from 0 to `length`.
Peak highest_point(const Polynomial& polynomial, int degree, double length);

}  // namespace sdfast::pairwise
