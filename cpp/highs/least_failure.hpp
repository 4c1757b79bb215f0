// The reformulated MILP: one binary for each undecided row, each with its own tight big M.
//
// HiGHS cannot see a margin as fine as the tie rule's, so its model is a relaxation in which a tied
// row may count as met. An infeasible relaxation is a proof. A solution is checked by our own LP,
// and if the rows it keeps are in conflict, that conflict is cut off and the model solved again.
#pragma once

#include <vector>

#include "dominance/budget.hpp"
#include "dominance/first_order/demands.hpp"

namespace sdfast::highs {

// Sets `mix` if one is found. The verdict is open if the budget, or `work` of it, runs out.
first_order::Verdict least_failure(const first_order::Demands& demands, Budget& budget, double work,
                                   std::vector<double>& mix);

}  // namespace sdfast::highs
