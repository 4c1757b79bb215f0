#include "dominance/first_order/maximin.hpp"

#include <algorithm>

namespace sdfast::first_order {
namespace {

template <class Real>
constexpr Real kNoise = sizeof(Real) == 8 ? 4e-15 : 1e-6;
template <class Real>
constexpr Real kLeastPivot = sizeof(Real) == 8 ? 1e-11 : 1e-5;

}  // namespace

// The best mix for one row alone is its best corner.
template <class Real>
SDFAST_INLINE void Maximin<Real>::start(const BasicTable<Real>& table, int row) {
  const int n = corners_;
  int best = 0;
  for (int j = 1; j < n; ++j) best = table.at(j)[row] > table.at(best)[row] ? j : best;
  std::fill_n(room_for(directions_, (n + 1) * slots_), (n + 1) * slots_, 0);
  point_[n] = table.at(best)[row];
  for (int j = 0; j < n; ++j) {
    point_[j] = j == best;
    tight_[j] = ~j;
    moves(j)[j] = 1;
    moves(best)[j] = -1;
    moves(n)[j] = table.at(j)[row] - point_[n];
  }
  tight_[best] = row;
  moves(best)[best] = 0;
  moves(n)[best] = -1;
}

template <class Real>
SDFAST_INLINE int Maximin<Real>::lowest_row(const BasicTable<Real>& table, const Real* ignored) {
  Real total = 0;
  for (int j = 0; j < corners_; ++j) total += mix_[j] = point_[j] > kNoise<Real> ? point_[j] : 0;
  if (!(total > 0 && total < kIgnored)) {
    std::fill_n(mix_.begin(), corners_, 1);
    total = corners_;
  }
  const Real* columns[kMost];
  Real shares[kMost];
  int used = 0;
  for (int j = 0; j < corners_; ++j) {
    columns[used] = table.at(j);
    shares[used] = mix_[j] *= 1 / total;
    used += mix_[j] > 0;
  }

  Real* values = values_.data();
  auto least = all(kIgnored), where = all<Real>(0), numbers = lane_numbers<Real>();
  for (int t = 0, rows = rows_; t < rows; t += kLanes<Real>, numbers += Real(kLanes<Real>)) {
    auto sum = shares[0] * load(columns[0] + t);
    for (int i = 1; i < used; ++i) sum += shares[i] * load(columns[i] + t);
    store(values + t, sum);
    sum += load(ignored + t);
    where = sum < least ? numbers : where;
    least = lesser(sum, least);
  }
  value_ = least_lane(least);
  return static_cast<int>(least_lane(least == all(value_) ? where : all(kIgnored)));
}

template <class Real>
SDFAST_INLINE bool Maximin<Real>::pivot(const BasicTable<Real>& table, int entering, bool careful) {
  const int n = corners_, slots = slots_;
  Real* const tableau = directions_.data();
  Real slopes[kMost], costs[kMost];
  Real shortfall = entering < 0 ? -point_[~entering] : point_[n];
  for (int j = 0; entering >= 0 && j < n; ++j) shortfall -= table.at(j)[entering] * point_[j];
  auto cheapest = all(kIgnored);
  for (int slot = 0; slot < slots; slot += kLanes<Real>) {
    const auto loss = -load(tableau + n * slots + slot);
    auto slope = entering < 0 ? load(tableau + ~entering * slots + slot) : loss;
    for (int j = 0; entering >= 0 && j < n; ++j) {
      slope += table.at(j)[entering] * load(tableau + j * slots + slot);
    }
    const auto floor = all(kLeastPivot<Real>);
    const auto cost = slope > floor ? greater(loss, all<Real>(0)) / slope : all(kIgnored);
    store(slopes + slot, slope);
    store(costs + slot, cost);
    cheapest = lesser(cheapest, cost);
  }

  // The cheapest direction that mends the constraint. Ties go to the steepest, which rounds best,
  // or to the lowest constraint once the method may be cycling.
  const Real affordable = least_lane(cheapest) + kNoise<Real> / 4;
  int leaving = -1;
  for (int slot = 0; slot < n && affordable < kIgnored; ++slot) {
    if (!(costs[slot] <= affordable)) continue;
    if (leaving < 0 ||
        (careful ? tight_[slot] < tight_[leaving] : slopes[slot] > slopes[leaving])) {
      leaving = slot;
    }
  }
  if (leaving < 0) return false;

  const Real scale = 1 / slopes[leaving];
  Real chosen[kMost + 1];
  for (int j = 0; j <= n; ++j) {
    chosen[j] = tableau[j * slots + leaving] * scale;
    point_[j] += shortfall * chosen[j];
  }
  for (int slot = 0; slot < slots; slot += kLanes<Real>) {
    const auto is_leaving = lane_numbers<Real>() == all<Real>(leaving - slot);
    const auto slope = load(slopes + slot);
    for (int j = 0; j <= n; ++j) {
      Real* lanes = tableau + j * slots + slot;
      store(lanes, is_leaving ? all(chosen[j]) : load(lanes) - chosen[j] * slope);
    }
  }
  tight_[leaving] = entering;
  return true;
}

// Any average of rows bounds the least of them, and an average is greatest at a corner.
template <class Real>
SDFAST_INLINE void Maximin<Real>::certify(const BasicTable<Real>& table) {
  Real multipliers[kMost], total = 0;
  bindings_ = 0;
  for (int slot = 0; slot < corners_; ++slot) {
    const Real multiplier = -moves(corners_)[slot];
    if (tight_[slot] >= 0 && multiplier > kNoise<Real> / 4 && multiplier < 2) {
      binding_[bindings_] = tight_[slot];
      total += multipliers[bindings_++] = multiplier;
    }
  }
  Real most = -kIgnored;
  for (int j = 0; j < corners_; ++j) {
    Real sum = 0;
    for (int i = 0; i < bindings_; ++i) sum += multipliers[i] * table.at(j)[binding_[i]];
    most = std::max(most, sum);
  }
  bound_ = bindings_ > 0 ? most / total : kIgnored;
}

template <class Real>
SDFAST_VECTORISED double Maximin<Real>::solve(const BasicTable<Real>& table, const Real* ignored,
                                              int first_row, bool sign_only) {
  const int n = corners_ = table.corners();
  rows_ = table.rows();
  slots_ = padded<Real>(n);
  room_for(values_, table.stride());
  if (first_row < 0) {
    std::fill_n(point_.begin(), n, 1);
    first_row = lowest_row(table, ignored);
  }
  start(table, first_row);

  const int patience = 20 + 10 * n;
  int pivots = 0;
  bool priced = false;
  for (; pivots < 10 * patience; ++pivots) {
    priced = false;
    if (sign_only && point_[n] < -4 * kNoise<Real>) break;
    const auto lowest_share = std::min_element(point_.begin(), point_.begin() + n);
    int entering = ~static_cast<int>(lowest_share - point_.begin());
    if (*lowest_share >= -kNoise<Real>) {
      entering = lowest_row(table, ignored);
      priced = true;
      if (value_ >= point_[n] - kNoise<Real> || (sign_only && value_ > kNoise<Real>)) break;
    }
    if (std::count(tight_.begin(), tight_.begin() + n, entering)) break;
    if (!pivot(table, entering, pivots > patience)) break;
    priced = false;
  }
  certify(table);
  if (!priced && !(sign_only && bound_ <= 0)) lowest_row(table, ignored);
  const double lanes_of_work = (2.0 * n * slots_ + (4 + 0.5 * n) * rows_) / kLanes<Real>;
  return (pivots + 1) * (60 + 8 * n + 0.8 * lanes_of_work);
}

template class Maximin<float>;
template class Maximin<double>;

}  // namespace sdfast::first_order
