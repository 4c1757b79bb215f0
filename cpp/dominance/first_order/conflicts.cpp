#include "dominance/first_order/conflicts.hpp"

#include <cmath>

namespace sdfast::first_order {
namespace {

constexpr float kLeftOut = Maximin<float>::kIgnored;
constexpr float kDoubt = Sketch::kDoubt;
constexpr int kRowsAHand = 400, kAllowanceAHand = 20;
// Above the first ease a row only serves in others' conflicts; above the second it has no partner
// easier than itself, or hardly ever.
constexpr float kEasy = 0.3f, kTooEasyToPair = 0.55f;
// Partners are sought this many vectors at a time, which hides the latency of each.
constexpr int kBlock = 4;
static_assert(kBlock * kLanes<float> <= BasicTable<float>::kOverrun);

}  // namespace

long Conflicts::pack(const Demands& demands, long useful, Budget& budget) {
  demands_ = &demands;
  // The work is quadratic, so a large cell is dealt into hands that are packed apart.
  const long hands =
      1 + std::min<long>(demands.slack.rows() / kRowsAHand, demands.allowance / kAllowanceAHand);
  long packed = 0;
  for (int hand = 0; hand < hands && packed <= demands.allowance; ++hand) {
    sketch_.draw(demands, hand, hands);
    const int corners = sketch_.slack.corners();
    work_ = 300 + sketch_.slack.rows() * (12 + 2.5 * corners);
    unspent_ = sketch_.weight;
    unspent_.resize(unspent_.size() + kBlock * kLanes<float>);
    weak_spot_.assign(corners, 1.0f / corners);
    const long share = (useful - packed) / (hands - hand);
    packed += pack_pairs(demands.allowance + 1 - packed, share);
    if (packed <= demands.allowance) {
      packed += pack_sets(demands.allowance + 1 - packed, (useful - packed) / (hands - hand));
    }
    // Hands far short of their share show that the rest will not make it up.
    const bool hopeless = packed * hands < 0.8 * useful * (hand + 1);
    if (!budget.spend(work_) || hopeless) break;
  }
  return packed;
}

Split Conflicts::split(Budget& budget) {
  const double corners = sketch_.slack.corners();
  budget.spend(200 + sketch_.slack.rows() * (8 + 0.17 * corners * corners));
  return choose_split(sketch_, weak_spot_, scratch_);
}

long Conflicts::spend(std::span<const int> rows) {
  float cost = kLeftOut;
  for (const int row : rows) cost = std::min(cost, unspent_[row]);
  for (const int row : rows) unspent_[row] -= cost;
  return static_cast<long>(cost);
}

bool Conflicts::confirm(std::span<const int> rows) {
  if (rows.empty()) return false;
  suspect_rows_.clear();
  for (const int row : rows) suspect_rows_.push_back(sketch_.origin[row]);
  select_rows(demands_->slack, suspect_rows_, 0, suspects_);
  suspects_ignored_.assign(rows.size(), 0);
  suspects_ignored_.resize(suspects_.stride(), kInfinity);
  work_ += 100 + exact_lp_.find_sign(suspects_, suspects_ignored_.data(), 0);
  return exact_lp_.bound() <= 0;
}

// The easiest unspent row from `first` to `row` that conflicts with it, or -1. Rows s and t
// conflict if t + g s is nowhere positive for some g > 0. Each corner where s is positive caps g,
// and each of the others puts a floor under it.
SDFAST_VECTORISED int Conflicts::partner_of(int row, int first) {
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
  work_ += 20 + 4 * corners;

  const auto zero = all(0.0f), none = all(static_cast<float>(row));
  for (int t = first; t < row; t += kBlock * kLanes<float>) {
    work_ += 15 + 2.5 * corners;
    Lanes<float> minus_cap[kBlock], floor[kBlock];
    for (int b = 0; b < kBlock; ++b) minus_cap[b] = all(-kLeftOut), floor[b] = zero;
    const auto lift = [&](Lanes<float>* most, int i) __attribute__((always_inline)) {
      for (int b = 0; b < kBlock; ++b) {
        most[b] = greater(most[b], factors[i] * load(columns[i] + t + b * kLanes<float>));
      }
    };
    for (int i = 0; i < caps; ++i) lift(minus_cap, i);
    for (int i = caps; i < corners; ++i) lift(floor, i);
    const auto first_with = [&](float leeway) __attribute__((always_inline)) {
      auto least = none;
      for (int b = 0; b < kBlock; ++b) {
        const int start = t + b * kLanes<float>;
        const auto numbers = lane_numbers<float>() + static_cast<float>(start);
        const auto fits = (load(&unspent_[start]) > zero) & (floor[b] * leeway < -minus_cap[b]);
        least = lesser(least, fits ? numbers : none);
      }
      return static_cast<int>(least_lane(least));
    };
    const int likely = first_with(1 - kDoubt);
    if (likely == row) continue;
    const int certain = first_with(1 + kDoubt);
    if (likely == certain || confirm(std::array{row, likely})) return likely;
    if (certain < row) return certain;
  }
  return -1;
}

// The rows with the fewest partners choose first, and each takes the one of least use to others.
long Conflicts::pack_pairs(long enough, long useful) {
  const int rows = sketch_.slack.rows();
  // Only the hardest rows look for partners: a few more of them than the bound needs.
  int row = rows;
  float hard = 0;
  for (; row > 1 && sketch_.ease[row - 1] < kTooEasyToPair && hard < 1.5 * enough + 4; --row)
    hard += unspent_[row - 1];

  long packed = 0;
  for (int first = 0; row < rows && packed < enough; ++row) {
    if (packed + 2 * hard < useful) break;
    hard -= sketch_.weight[row];
    while (unspent_[row] > 0) {
      while (unspent_[first] == 0) ++first;
      const int partner = partner_of(row, first);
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
  while (easy < rows && sketch_.ease[easy] > kEasy) ++easy;
  ignored_.assign(sketch_.slack.stride(), kLeftOut);
  for (int t = 0; t < easy; ++t) ignored_[t] = unspent_[t] > 0 ? 0 : kLeftOut;

  long packed = 0, within_reach = 0;
  for (int t = easy; t < rows; ++t) within_reach += static_cast<long>(unspent_[t]);
  bool all_met = false;
  for (int row = rows - 1; row >= easy && packed < enough; --row) {
    if (packed + within_reach < useful) break;
    within_reach -= static_cast<long>(unspent_[row]);
    while (unspent_[row] > 0) {
      ignored_[row] = 0;
      if (all_met && lp_.values()[row] > 0) break;
      work_ += lp_.find_sign(sketch_.slack, ignored_.data(), row);
      all_met = lp_.bound() > kDoubt;
      if (all_met) {
        weak_spot_.assign(lp_.mix().begin(), lp_.mix().end());
        // Every conflict still to be found holds a row that fails here.
        float failing = 0;
        for (int t = 0; t < rows; ++t) failing += lp_.values()[t] > 0 ? 0 : unspent_[t];
        if (packed + failing < useful) return packed;
        break;
      }
      if (lp_.bound() > -kDoubt && !confirm(lp_.binding())) break;
      packed += spend(lp_.binding());
      for (const int t : lp_.binding()) ignored_[t] = unspent_[t] > 0 ? 0 : kLeftOut;
    }
  }
  return packed;
}

}  // namespace sdfast::first_order
