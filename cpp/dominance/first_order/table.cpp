#include "dominance/first_order/table.hpp"

#include <functional>

namespace sdfast::first_order {

Table table_of(std::span<const double> values, int corners) {
  Table table;
  table.reshape(static_cast<int>(values.size() / corners), corners);
  auto next = values.begin();
  for (int t = 0; t < table.rows(); ++t) {
    for (int j = 0; j < corners; ++j) table.at(j)[t] = *next++;
  }
  return table;
}

SDFAST_VECTORISED Ranges row_ranges(const Columns& columns, std::vector<double>& scratch) {
  const int rows = columns.rows, corners = columns.corners, stride = padded<double>(rows);
  double* low = room_for(scratch, 2 * stride);
  double* high = low + stride;
  for (int t = 0; t < rows; t += kLanes<double>) {
    auto least = load(columns.at[0] + t), most = least;
    for (int j = 1; j < corners; ++j) {
      const auto values = load(columns.at[j] + t);
      least = lesser(least, values);
      most = greater(most, values);
    }
    store(low + t, least);
    store(high + t, most);
  }
  return {{low, low + rows}, {high, high + rows}};
}

SDFAST_VECTORISED std::span<double> values_at(const Table& table, std::span<const double> mix,
                                              std::vector<double>& scratch) {
  const int rows = table.rows();
  double* sums = room_for(scratch, table.stride());
  std::fill_n(sums, table.stride(), 0.0);
  for (int j = 0; j < table.corners(); ++j) {
    const double share = mix[j];
    const double* column = table.at(j);
    for (int t = 0; share != 0 && t < rows; t += kLanes<double>) {
      store(sums + t, load(sums + t) + share * load(column + t));
    }
  }
  return {sums, sums + rows};
}

void select_rows(const Columns& columns, std::span<const int> rows, double shift, Table& table) {
  table.reshape(static_cast<int>(rows.size()), columns.corners);
  for (int j = 0; j < columns.corners; ++j) {
    const double* column = columns.at[j];
    double* next = table.at(j);
#pragma GCC unroll 4
    for (const int row : rows) *next++ = column[row] - shift;
  }
}

SDFAST_VECTORISED void shift_rows(const Table& from, double shift, Table& table) {
  table.reshape(from.rows(), from.corners());
  const double* given = from.at(0);
  double* shifted = table.at(0);
  for (std::size_t i = 0, size = from.size(); i < size; i += kLanes<double>) {
    store(shifted + i, load(given + i) - shift);
  }
}

static void drop_corner(int corner, Table& table, std::vector<int>& names) {
  const int last = table.corners() - 1;
  if (corner < last) std::copy_n(table.at(last), table.rows(), table.at(corner));
  names[corner] = names[last];
  names.pop_back();
  table.reshape(table.rows(), last);
}

SDFAST_VECTORISED void drop_dominated_corners(Table& table, std::vector<int>& names) {
  const int rows = table.rows();
  const auto is_beaten = [rows](const double* column,
                                const double* other) __attribute__((always_inline)) {
    constexpr int kBlock = 4 * kLanes<double>;
    int t = 0;
    for (; t + kBlock <= rows; t += kBlock) {
      auto lead = load(other + t) - load(column + t);
      for (int u = t + kLanes<double>; u < t + kBlock; u += kLanes<double>)
        lead = lesser(lead, load(other + u) - load(column + u));
      if (least_lane(lead) < 0) return false;
    }
    return std::equal(column + t, column + rows, other + t, std::less_equal<>());
  };
  for (int j = table.corners() - 1; j >= 0; --j) {
    const int last = table.corners() - 1;
    double* column = table.at(j);
    for (int i = 0; i <= last; ++i) {
      if (i == j || !is_beaten(column, table.at(i))) continue;
      drop_corner(j, table, names);
      break;
    }
  }
}

void drop_corners_below(double level, Table& table, std::vector<int>& names) {
  const auto is_lifted = [level](double value) { return value > level; };
  for (int j = table.corners() - 1; j >= 0 && table.corners() > 1; --j) {
    if (std::none_of(table.at(j), table.at(j) + table.rows(), is_lifted))
      drop_corner(j, table, names);
  }
}

SDFAST_VECTORISED int count_at_or_below(std::span<const double> values, double level) {
  long count = 0;
  for (const double value : values) count += value <= level;
  return static_cast<int>(count);
}

}  // namespace sdfast::first_order
