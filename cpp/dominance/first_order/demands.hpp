// What is left to decide in one cell: can a mix of its corners fail demands of total weight at
// most `allowance`?
//
// A demand is met where its slack is positive. Slacks are already less kRounding, so a mix whose
// slack is only above -kRounding / 2 still meets the demand in fact.
#pragma once

#include <span>
#include <vector>

#include "dominance/first_order/table.hpp"

namespace sdfast::first_order {

inline bool is_met(double slack) { return slack > -kRounding / 2; }

struct Demands {
  Table slack;
  std::vector<int> weight;
  long allowance = 0;

  // The weight of the demands that fail where the rows have these `slacks`.
  long failed(std::span<const double> slacks) const {
    long total = 0;
    for (std::size_t t = 0; t < slacks.size(); ++t) total += is_met(slacks[t]) ? 0 : weight[t];
    return total;
  }
};

enum class Verdict { kFound, kImpossible, kOpen };

}  // namespace sdfast::first_order
