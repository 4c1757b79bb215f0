#include "dominance/higher_order/grid.hpp"

#include <cstring>

#include "dominance/higher_order/kernels.hpp"
#include "dominance/higher_order/moments.hpp"

namespace sdfast::higher_order {
namespace {

using Four = double __attribute__((vector_size(32), aligned(8), may_alias));

// What `place` leaves for the sums. Node `count` takes the rows above the grid.
struct Placed {
  int rows, count;
  const int* nodes;
  const double *offsets, *weights;
};

// Turns the powers 0 to `highest` of some distances into those of distances one step longer.
template <class Number>
[[gnu::always_inline]] inline void step_up(Number* moments, int highest) {
  for (int pass = 0; pass < highest; ++pass) {
    for (int k = highest; k > pass; --k) moments[k] += moments[k - 1];
  }
}

// `kDegree` is the degree where that is known at compile time, and otherwise 0.
template <int kDegree>
[[gnu::always_inline]] inline void sum_powers(const Placed placed, int degree,
                                              double* __restrict sums, double* __restrict value,
                                              double* __restrict slope) {
  if (kDegree > 0) degree = kDegree;
  const int size = degree + 1;
  std::fill_n(sums, (placed.count + 1) * size, 0);
  for (int t = 0; t < placed.rows; ++t) {
    double* node = sums + placed.nodes[t] * size;
    double term = placed.weights[t];
    for (int k = 0; k < size; ++k, term *= placed.offsets[t]) node[k] += term;
  }
  double moments[kDegree > 0 ? kDegree + 1 : kMaxOrder] = {};
  for (int node = 0; node < placed.count; ++node) {
    step_up(moments, degree);
    for (int k = 0; k < size; ++k) moments[k] += sums[node * size + k];
    value[node] = moments[degree];
    slope[node] = moments[degree - 1];
  }
}

template <int kDegree>
[[gnu::always_inline]] inline void sum_rows(const Placed placed, int degree, const double* by_row,
                                            int columns, double* __restrict scratch, double unit,
                                            Table* tables, int first) {
  if (kDegree > 0) degree = kDegree;
  const int blocks = RowGroup::row_width(columns) / 4;
  const auto* values = reinterpret_cast<const Four*>(by_row);
  auto* sums = reinterpret_cast<Four*>(scratch);
  for (int block = 0; block < blocks; ++block) {
    std::fill_n(scratch, 4 * (placed.count + 1) * degree, 0);
    for (int t = 0; t < placed.rows; ++t) {
      Four* node = sums + placed.nodes[t] * degree;
      Four term = placed.weights[t] * values[t * blocks + block];
      for (int k = 0; k < degree; ++k, term *= placed.offsets[t]) node[k] += term;
    }
    Four moments[kDegree > 0 ? kDegree : kMaxOrder] = {};
    for (int node = 0; node < placed.count; ++node) {
      for (int pass = 1; pass < degree; ++pass) {
        for (int k = degree - 1; k >= pass; --k) moments[k] += moments[k - 1];
      }
      for (int k = 0; k < degree; ++k) moments[k] += sums[node * degree + k];
      const Four pull = unit * moments[degree - 1];
      for (int lane = 0; lane < 4; ++lane) tables[4 * block + lane][first + node] = pull[lane];
    }
  }
}

SDFAST_CLONED void sum_powers(const Placed& placed, int degree, double* sums, double* value,
                              double* slope) {
  if (degree == 1) return sum_powers<1>(placed, degree, sums, value, slope);
  if (degree == 2) return sum_powers<2>(placed, degree, sums, value, slope);
  if (degree == 3) return sum_powers<3>(placed, degree, sums, value, slope);
  sum_powers<0>(placed, degree, sums, value, slope);
}

SDFAST_CLONED void sum_rows(const Placed& placed, int degree, const double* by_row, int columns,
                            double* sums, double unit, Table* tables, int first) {
  if (degree == 1) return sum_rows<1>(placed, degree, by_row, columns, sums, unit, tables, first);
  if (degree == 2) return sum_rows<2>(placed, degree, by_row, columns, sums, unit, tables, first);
  if (degree == 3) return sum_rows<3>(placed, degree, by_row, columns, sums, unit, tables, first);
  sum_rows<0>(placed, degree, by_row, columns, sums, unit, tables, first);
}

// Replaces each score by its distance, in steps, below its node.
SDFAST_CLONED void find_nodes(int rows, double start, double step, int count,
                              double* __restrict scores, int* __restrict nodes) {
  const double per_step = 1 / step, above = count;
  for (int t = 0; t < rows; ++t) {
    const double position = (scores[t] - start) * per_step + 1;
    const double raised = position > 0 ? position : 0;
    nodes[t] = static_cast<int>(raised < above ? raised : above);
    scores[t] = nodes[t] + 1 - position;
  }
}

}  // namespace

void RowGroup::add_scores(std::span<const double> column_weights, std::span<double> scores) const {
  for (std::size_t i = 0; i < column_weights.size(); ++i) {
    if (column_weights[i] == 0) continue;
    add_multiple(scores, column_weights[i], std::span(by_column).subspan(i * size, size));
  }
}

GridSums::GridSums(int rows, int columns, int degree)
    : columns_(columns),
      degree_(degree),
      offsets_(rows),
      sums_(4 * (kSteps + 2) * degree),
      nodes_(rows) {}

void GridSums::place(const RowGroup& group, std::span<const double> weights, const Grid& grid) {
  group_ = &group;
  grid_ = grid;
  const auto scores = std::span(offsets_).first(group.size);
  std::ranges::fill(scores, 0);
  group.add_scores(weights, scores);
  locate();
}

void GridSums::place_benchmark(const RowGroup& group, const Grid& grid) {
  group_ = &group;
  grid_ = grid;
  std::copy_n(group.benchmark.begin(), group.size, offsets_.begin());
  locate();
}

void GridSums::locate() {
  find_nodes(group_->size, grid_.level(grid_.first), grid_.step, grid_.last - grid_.first + 1,
             offsets_.data(), nodes_.data());
}

void GridSums::shortfall(Table& value, Table& slope) {
  const Placed placed{group_->size, grid_.last - grid_.first + 1, nodes_.data(), offsets_.data(),
                      group_->weights.data()};
  sum_powers(placed, degree_, sums_.data(), &value[grid_.first], &slope[grid_.first]);
  const double unit = power(grid_.step, degree_ - 1);
  for (int node = grid_.first; node <= grid_.last; ++node) {
    value[node] *= unit * grid_.step;
    slope[node] *= unit * degree_;
  }
}

void GridSums::pulls(std::span<Table> tables) {
  const Placed placed{group_->size, grid_.last - grid_.first + 1, nodes_.data(), offsets_.data(),
                      group_->weights.data()};
  sum_rows(placed, degree_, group_->by_row.data(), columns_, sums_.data(),
           power(grid_.step, degree_ - 1), tables.data(), grid_.first);
}

}  // namespace sdfast::higher_order
