// Demands in single precision, scaled and ordered for finding conflicts and choosing splits.
//
// Corners and rows are scaled by positive numbers, which changes no sign. Each slack is then raised
// by more than float sums can lose, so a conflict among these rows is one among the true rows too.
#pragma once

#include <vector>

#include "dominance/first_order/demands.hpp"

namespace sdfast::first_order {

class Sketch {
 public:
  // Takes rows `first`, `first + step` and so on.
  void draw(const Demands& demands, int first, int step);

  // The magnitudes in a row sum to 1, and the padding is 0.
  BasicTable<float> slack;
  // The sum of each row's positive slacks: roughly the share of the cell that meets it. Rows go by
  // falling ease.
  std::vector<float> ease, weight;
  std::array<float, kMaxCorners> corner_scale;

 private:
  BasicTable<float> unordered_;
  std::vector<float> unordered_ease_;
  std::vector<int> place_;
};

}  // namespace sdfast::first_order
