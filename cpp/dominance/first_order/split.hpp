// Where to halve a cell. Any choice is correct; a good one makes the tree small.
#pragma once

#include <span>
#include <vector>

#include "dominance/first_order/sketch.hpp"

namespace sdfast::first_order {

// A new corner, `fraction` of the way from one corner to another. It replaces each in turn.
struct Split {
  int from = 0, to = 0;
  double fraction = 0.5;
  // The rows that change side along the edge.
  int crossings = 0;

  void interpolate(const double* at_from, const double* at_to, int size, double* between) const {
    for (int i = 0; i < size; ++i) between[i] = at_from[i] + fraction * (at_to[i] - at_from[i]);
  }
};

// Prefers edges along which hard rows change side steeply, and those that end near `weak_spot`.
Split choose_split(const Sketch& sketch, std::span<const float> weak_spot,
                   std::vector<float>& scratch);

}  // namespace sdfast::first_order
