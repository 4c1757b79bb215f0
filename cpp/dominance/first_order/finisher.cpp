#include "dominance/first_order/finisher.hpp"

#include "dominance/first_order/knob.hpp"
#include "highs/least_failure.hpp"

namespace sdfast::first_order {

Verdict Finisher::decide(const Demands& demands, Budget& budget, double work) {
  const double stop_at = budget.spent() + work;
  if (solver_ != Solver::kHighs) {
    const double patience = solver_ == Solver::kAuto ? std::min(work, KNOB(PATIENCE, 2e8)) : work;
    const Verdict verdict = branching_.decide(demands, budget, patience, mix_);
    if (verdict != Verdict::kOpen || patience == work || solver_ == Solver::kSearch) return verdict;
  }
  return highs::least_failure(demands, budget, stop_at - budget.spent(), mix_);
}

}  // namespace sdfast::first_order
