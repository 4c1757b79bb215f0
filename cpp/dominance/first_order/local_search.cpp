#include "dominance/first_order/local_search.hpp"

namespace sdfast::first_order {

void LocalSearch::offer(std::span<const double> weights) {
  const auto values = values_at(sample_, weights, scratch_);
  sorter_.sort(values);
  envelope_.raise(0, values, weights);
  budget_.spend(sample_.rows() * (25 + 0.2 * sample_.corners()));
}

double LocalSearch::order_statistic(std::span<const double> values, int rank) {
  budget_.spend(6.0 * sample_.rows());
  return sorter_.select(values, rank);
}

void LocalSearch::ignore_below(std::span<const double> values, double cutoff) {
  ignored_.assign(sample_.stride(), kInfinity);
  for (std::size_t t = 0; t < values.size(); ++t) ignored_[t] = values[t] < cutoff ? kInfinity : 0;
}

void LocalSearch::climb(int rank, std::span<const double> weights) {
  point_.assign(weights.begin(), weights.end());
  std::span<const double> values = values_at(sample_, point_, values_);
  double value = order_statistic(values, rank);
  while (!budget_.exhausted()) {
    ignore_below(values, value);
    budget_.spend(lp_.maximise(sample_, ignored_.data()));
    const double reached = order_statistic(values = lp_.values(), rank);
    if (reached <= value + kRounding) break;
    value = reached;
    point_.assign(lp_.mix().begin(), lp_.mix().end());
  }
  if (value > envelope_.found(rank) + kRounding) offer(point_);
}

void LocalSearch::exchange(int rank) {
  for (bool improved = rank > 0; improved && !budget_.exhausted();) {
    const double before = envelope_.found(rank);
    ignore_below(values_at(sample_, envelope_.witness(rank), values_), before - kRounding);
    std::vector<double> ignored = ignored_;
    if (std::ranges::count(ignored, 0.0) < 2) return;
    budget_.spend(lp_.maximise(sample_, ignored.data()));
    for (const int row : std::vector<int>(lp_.binding().begin(), lp_.binding().end())) {
      ignored[row] = kInfinity;
      budget_.spend(lp_.maximise(sample_, ignored.data()));
      ignored[row] = 0;
      climb(rank, lp_.mix());
    }
    improved = envelope_.found(rank) > before + kRounding;
  }
}

}  // namespace sdfast::first_order
