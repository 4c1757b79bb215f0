#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>
#include <tuple>

#include "bindings/arrays.hpp"
#include "dominance/first_order/levels.hpp"
#include "dominance/first_order/replications.hpp"

namespace py = pybind11;

namespace sdfast::bindings::for_first_order {
namespace {

using namespace first_order;
using Numbers = Array<double>;

Solver solver_named(const std::string& name) {
  if (name == "auto") return Solver::kAuto;
  if (name == "search") return Solver::kSearch;
  if (name == "highs") return Solver::kHighs;
  throw std::invalid_argument("unknown solver: " + name);
}

std::span<const double> unit_view(const Numbers& array, const char* name,
                                  std::initializer_list<py::ssize_t> shape) {
  const auto values = view(array, name, shape);
  if (values.empty() ||
      !std::ranges::all_of(values, [](double x) { return x >= 0 && x <= 1.001; })) {
    throw std::invalid_argument(std::string(name) + " must hold numbers from 0 to 1");
  }
  return values;
}

Table sample_of(const Numbers& values) {
  const auto numbers = unit_view(values, "values", {kAnySize, kAnySize});
  if (values.shape(0) > 10'000'000 || values.shape(1) > kMaxCorners) {
    throw std::invalid_argument("values has too many rows or columns");
  }
  return table_of(numbers, static_cast<int>(values.shape(1)));
}

std::span<const double> levels_of(const Numbers& levels, py::ssize_t size) {
  const auto values = unit_view(levels, "levels", {size});
  if (!std::ranges::is_sorted(values)) throw std::invalid_argument("levels must rise");
  return values;
}

py::tuple statistic(const Numbers& values, const Numbers& benchmark, const Numbers& levels,
                    const std::string& solver, Budget& budget) {
  const Table sample = sample_of(values);
  const auto weights = unit_view(benchmark, "benchmark", {sample.corners()});
  const auto scores = levels_of(levels, sample.rows());
  const Gap gap = without_gil(
      [&] { return largest_gap(sample, weights, scores, solver_named(solver), budget); });
  return py::make_tuple(gap.low, gap.high, gap.level, to_array(gap.weights));
}

py::tuple all_levels(
    const Numbers& values, const Numbers& benchmark, const Numbers& levels,
    const std::optional<std::tuple<Numbers, Numbers, Numbers, Array<bool>>>& earlier,
    const std::string& solver, Budget& budget) {
  const Table sample = sample_of(values);
  const auto weights = unit_view(benchmark, "benchmark", {sample.corners()});
  const auto scores = levels_of(levels, kAnySize);
  LevelAnswers known;
  if (earlier) {
    const auto bounds = view(std::get<1>(*earlier), "earlier bounds", {std::ssize(scores)});
    const auto schemes =
        unit_view(std::get<2>(*earlier), "earlier weights", {std::ssize(scores), sample.corners()});
    if (!std::ranges::all_of(bounds, [&](double x) { return x >= 0 && x <= sample.rows(); })) {
      throw std::invalid_argument("earlier bounds must be counts of rows");
    }
    known.bound.assign(bounds.begin(), bounds.end());
    known.weights.assign(schemes.begin(), schemes.end());
  }
  const LevelAnswers answers = without_gil(
      [&] { return least_counts(sample, weights, scores, known, solver_named(solver), budget); });
  return py::make_tuple(to_array(answers.count), to_array(answers.bound),
                        to_matrix(answers.weights, sample.corners()),
                        Array<bool>(to_array(answers.margin_proved)));
}

SweepKernel kernel_named(const std::string& name) {
  for (const SweepKernel& kernel : sweep_kernels()) {
    if (name.empty() || kernel.name == name) return kernel;
  }
  throw std::invalid_argument("this processor has no kernel " + name);
}

Draws draws_of(const Array<std::int32_t>& counts, const Array<std::int32_t>& row_order, int rows) {
  const Draws draws{view(counts, "counts", {kAnySize, rows}), view(row_order, "row_order", {rows})};
  std::vector<bool> seen(rows);
  for (const int place : draws.place) {
    if (place < 0 || place >= rows || seen[place])
      throw std::invalid_argument("row_order must be a permutation");
    seen[place] = true;
  }
  for (std::size_t first = 0; first < draws.counts.size(); first += rows) {
    // A negative count turns into a huge one.
    std::uint64_t drawn = 0;
    for (const std::uint32_t count : draws.counts.subspan(first, rows)) drawn += count;
    if (drawn > 500'000'000) throw std::invalid_argument("counts are negative or too large");
  }
  return draws;
}

py::tuple replications(const Numbers& values, const Numbers& levels,
                       const Array<std::int32_t>& counts, const Array<std::int32_t>& row_order,
                       std::optional<std::pair<int, int>> between, const std::string& solver,
                       Budget& budget, const std::string& kernel) {
  const Table sample = sample_of(values);
  const auto scores = levels_of(levels, sample.rows());
  const auto range = between.value_or(std::pair{0, std::numeric_limits<int>::max()});
  const Draws draws = draws_of(counts, row_order, sample.rows());
  const GapBounds bounds = without_gil([&] {
    return replicate(sample, scores, draws, range.first, range.second, solver_named(solver),
                     kernel_named(kernel), budget);
  });
  return py::make_tuple(to_array(bounds.low), to_array(bounds.high));
}

// One kernel on its own, for tests and timings.
Peaks peaks(const std::string& name, const Array<std::int16_t>& amounts,
            const Array<std::int32_t>& slots, const Array<std::int16_t>& signs, int repeats) {
  const auto numbers = view(amounts, "amounts", {kAnySize, kGroup});
  const auto places = view(slots, "slots", {kAnySize});
  const auto directions = view(signs, "signs", {std::ssize(places)});
  if (numbers.empty() || std::ranges::min(numbers) < 0)
    throw std::invalid_argument("amounts must not be negative");
  std::vector<Amounts> table(amounts.shape(0));
  for (std::size_t i = 0; i < numbers.size(); ++i) table[i / kGroup][i % kGroup] = numbers[i];
  std::vector<Step> steps;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] < 0 || places[i] >= std::ssize(table) || std::abs(directions[i]) != 1 ||
        i >= 65'536) {
      throw std::invalid_argument("too many steps, or one has no such slot or sign");
    }
    steps.push_back(directions[i] > 0 ? gain(places[i]) : loss(places[i]));
  }
  const SweepKernel kernel = kernel_named(name);
  const int largest = std::max<int>(1, std::ranges::max(numbers));
  Peaks highest{};
  while (repeats-- > 0) highest = kernel.peaks(table.data(), largest, steps);
  return highest;
}

std::vector<std::string_view> kernel_names() {
  std::vector<std::string_view> names;
  for (const SweepKernel& kernel : sweep_kernels()) names.push_back(kernel.name);
  return names;
}

}  // namespace

void bind(py::module_ module) {
  module.attr("TIE") = kTie;
  module.def("statistic", statistic);
  module.def("levels", all_levels);
  module.def("replications", replications, py::arg("values"), py::arg("levels"), py::arg("counts"),
             py::arg("row_order"), py::arg("between"), py::arg("solver"), py::arg("budget"),
             py::arg("kernel") = "");
  module.def("peaks", peaks, py::arg("kernel"), py::arg("amounts"), py::arg("slots"),
             py::arg("signs"), py::arg("repeats") = 1);
  module.def("kernels", kernel_names);
}

}  // namespace sdfast::bindings::for_first_order
