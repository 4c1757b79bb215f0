#include "dominance/first_order/conflicts.hpp"

#include <cmath>

#include "dominance/first_order/knob.hpp"

namespace sdfast::first_order {
namespace {

constexpr float kIgnored = Maximin<float>::kIgnored;

}  // namespace

long Conflicts::pack(const Demands& demands, long useful, Budget& budget) {
  // The work is quadratic in the rows, so many rows are dealt into hands that are packed apart.
  const int hands = 1 + demands.slack.rows() / static_cast<int>(KNOB(HAND, 400));
  long packed = 0;
  for (int hand = 0; hand < hands && packed <= demands.allowance; ++hand) {
    sketch_.draw(demands, hand, hands);
    work_ = 200 + sketch_.slack.rows() * (8 + 2.0 * sketch_.slack.corners());
    unspent_ = sketch_.weight;
    weak_spot_.assign(sketch_.slack.corners(), 1.0f / sketch_.slack.corners());
    packed += pack_pairs(demands.allowance + 1 - packed);
    const int hands_left = hands - hand;
    if (packed <= demands.allowance && KNOB(LP, 1)) {
      packed += pack_sets(demands.allowance + 1 - packed, (useful - packed) / hands_left);
    }
    // A hand far short of its share shows that the rest will not make it up.
    const bool hopeless = packed * hands < 0.7 * useful * (hand + 1);
    if (!budget.spend(work_) || hopeless) break;
  }
  return packed;
}

Split Conflicts::split(Budget& budget) {
  const double corners = sketch_.slack.corners();
  budget.spend(200 + sketch_.slack.rows() * (10 + 0.2 * corners * corners));
  return choose_split(sketch_, weak_spot_, scratch_);
}

long Conflicts::spend(std::span<const int> rows) {
  float cost = kIgnored;
  for (const int row : rows) cost = std::min(cost, unspent_[row]);
  for (const int row : rows) unspent_[row] -= cost;
  return static_cast<long>(cost);
}

// The easiest unspent row before `row` that conflicts with it, or -1. Rows s and t conflict if
// t + g s is nowhere positive for some g > 0. Each corner where s is positive caps g, and each of
// the others puts a floor under it.
SDFAST_VECTORISED int Conflicts::partner_of(int row) const {
  const auto& slack = sketch_.slack;
  const int corners = slack.corners();
  const float* columns[kMaxCorners];
  float factors[kMaxCorners];
  int caps = 0;
  for (int j = 0, floors = corners; j < corners; ++j) {
    const float value = slack.at(j)[row];
    const int place = value > 0 ? caps : floors - 1;
    caps += value > 0;
    floors -= !(value > 0);
    columns[place] = slack.at(j);
    factors[place] = 1 / std::max(std::abs(value), 1e-30f);
  }
  const auto zero = all(0.0f), none = all(static_cast<float>(row));
  auto first = none, numbers = lane_numbers<float>();
  for (int t = 0; t < row; t += kLanes<float>, numbers += kLanes<float>) {
    auto minus_cap = all(-kIgnored), floor = zero;
    for (int i = 0; i < caps; ++i)
      minus_cap = greater(minus_cap, factors[i] * load(columns[i] + t));
    for (int i = caps; i < corners; ++i) floor = greater(floor, factors[i] * load(columns[i] + t));
    const auto open = load(unspent_.data() + t) > zero ? numbers : none;
    first = lesser(first, floor + minus_cap < zero ? open : none);
  }
  const int partner = static_cast<int>(least_lane(first));
  return partner < row ? partner : -1;
}

// The rows with the fewest partners choose first, and each takes the one of least use to others.
long Conflicts::pack_pairs(long enough) {
  long packed = 0;
  for (int row = 1; row < sketch_.slack.rows() && packed < enough; ++row) {
    if (sketch_.ease[row] > (float)KNOB(PCUT, 0.6)) continue;
    while (unspent_[row] > 0) {
      work_ += 30 + sketch_.slack.corners() * (4 + 0.08 * row);
      const int partner = partner_of(row);
      if (partner < 0) break;
      packed += spend(std::array{row, partner});
    }
  }
  return packed;
}

// Each hard row in turn joins a pool of easy ones, so a conflict seldom wastes two hard rows.
long Conflicts::pack_sets(long enough, long useful) {
  const int rows = sketch_.slack.rows();
  int easy = 0;
  while (easy < rows && sketch_.ease[easy] > (float)KNOB(CUT, 0.35)) ++easy;
  ignored_.assign(sketch_.slack.stride(), kIgnored);
  for (int t = 0; t < easy; ++t) ignored_[t] = unspent_[t] > 0 ? 0 : kIgnored;

  long packed = 0, within_reach = 0;
  for (int t = easy; t < rows; ++t) within_reach += static_cast<long>(unspent_[t]);
  bool spot_is_current = false;
  for (int row = rows - 1; row >= easy && packed < enough; --row) {
    if (packed + KNOB(REACH, 1) * within_reach < useful) break;
    within_reach -= static_cast<long>(unspent_[row]);
    while (unspent_[row] > 0) {
      ignored_[row] = 0;
      if (spot_is_current && lp_.values()[row] > 0) break;
      g_stat[2]++;
      work_ += lp_.find_sign(sketch_.slack, ignored_.data(), row);
      spot_is_current = lp_.bound() > 0;
      if (spot_is_current) {
        weak_spot_.assign(lp_.mix().begin(), lp_.mix().end());
        long failing = 0;
        for (int t = 0; t < rows; ++t)
          failing += lp_.values()[t] > 0 ? 0 : static_cast<long>(unspent_[t]);
        if (packed + KNOB(FAIL, 1) * failing < useful) return packed;
        break;
      }
      packed += spend(lp_.binding());
      for (const int t : lp_.binding()) ignored_[t] = unspent_[t] > 0 ? 0 : kIgnored;
    }
  }
  return packed;
}

}  // namespace sdfast::first_order
