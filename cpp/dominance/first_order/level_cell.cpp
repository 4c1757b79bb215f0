#include "dominance/first_order/level_cell.hpp"

namespace sdfast::first_order {
namespace {

// Up to this many questions, a vector pass for each beats a binary search for each row.
constexpr int kFewQuestions = 24;

}  // namespace

std::vector<double> LevelCell::weights_at(std::span<const double> mix, int n) const {
  std::vector<double> weights(n);
  for (std::size_t c = 0; c < mix.size(); ++c) {
    for (int j = 0; j < n; ++j) weights[j] += mix[c] * corner_weights[corners[c] * n + j];
  }
  return weights;
}

void LevelCell::set_allowances(int lost_already, std::span<const double> highest) {
  const int size = static_cast<int>(questions.size());
  const auto level = [this](int q) { return questions[q].level + kRounding; };
  allowances.assign(size + 1, 0);
  if (size <= kFewQuestions) {
    for (int q = 0; q < size; ++q) allowances[q] = count_at_or_below(highest, level(q));
  } else {
    for (const double value : highest) {
      int below = 0;
      for (int span = size; span > 1; span -= span / 2) {
        below += level(below + span / 2 - 1) < value ? span / 2 : 0;
      }
      ++allowances[below + (level(below) < value)];
    }
    for (int q = 1; q < size; ++q) allowances[q] += allowances[q - 1];
  }
  allowances.pop_back();
  for (int q = 0; q < size; ++q) allowances[q] = questions[q].last - lost_already - allowances[q];
}

void LevelCell::take_rows(const LevelCell& source, const Columns& columns, const Ranges& ranges) {
  const double lowest = questions.front().level + kRounding;
  const double highest = questions.back().level + kRounding;
  int kept = 0, lost_here = 0;
  double least_safe = source.ceiling;
  rows.resize(columns.rows);
  for (int t = 0; t < columns.rows; ++t) {
    const bool is_lost = ranges.high[t] <= lowest, is_safe = ranges.low[t] > highest;
    rows[kept] = t;
    kept += !(is_lost | is_safe);
    lost_here += is_lost;
    // Values are at most about 1, so adding 2 sets a row aside without a branch.
    least_safe = std::min(least_safe, ranges.low[t] + 2 * !is_safe);
  }
  rows.resize(kept);
  select_rows(columns, rows, 0, values);
  for (int& row : rows) row = source.rows[row];
  lost = source.lost + lost_here;
  ceiling = least_safe;
  stalls = kept == columns.rows ? stalls + 1 : 0;
  drop_dominated_corners(values, corners);
  drop_corners_below(lowest, values, corners);
  dropped_corners = values.corners() < columns.corners;
}

}  // namespace sdfast::first_order
