#include "dominance/first_order/pinch.hpp"

namespace sdfast::first_order {
namespace {

// The highest row must come this much closer to the level than it does at any corner.
constexpr double kNearly = 0.2;

}  // namespace

std::span<const double> Pinch::find(const Table& slack, Budget& budget) {
  if (slack.rows() == 0) return {};
  negated_.reshape(slack.rows(), slack.corners());
  double best_corner = kInfinity;
  for (int j = 0; j < slack.corners(); ++j) {
    double highest = -kInfinity;
    for (int t = 0; t < slack.rows(); ++t) {
      negated_.at(j)[t] = -slack.at(j)[t];
      highest = std::max(highest, slack.at(j)[t]);
    }
    best_corner = std::min(best_corner, highest);
  }
  ignored_.assign(negated_.stride(), kInfinity);
  std::fill_n(ignored_.begin(), slack.rows(), 0);
  budget.spend(3.0 * slack.size() + lp_.maximise(negated_, ignored_.data()));
  return -lp_.value() < kNearly * best_corner ? lp_.mix() : std::span<const double>();
}

}  // namespace sdfast::first_order
