#include "dominance/resampling.hpp"

#include <pybind11/pybind11.h>

#include <algorithm>

#include "bindings/arrays.hpp"

namespace py = pybind11;

namespace sdfast::bindings::for_resampling {
namespace {

Blocks blocks_named(const std::string& kind) {
  if (kind == "block") return Blocks::kFixed;
  if (kind == "circular") return Blocks::kCircular;
  if (kind == "stationary") return Blocks::kStationary;
  throw std::invalid_argument("unknown kind of block: " + kind);
}

Array<std::int32_t> draw(const std::string& kind, int units, int block_size,
                         const Array<std::int32_t>& unit_of_row, std::uint64_t seed,
                         const Array<std::int64_t>& replications) {
  const Blocks blocks = blocks_named(kind);
  const auto rows = view(unit_of_row, "unit_of_row", {kAnySize});
  const auto numbers = view(replications, "replications", {kAnySize});
  if (block_size < 1 || block_size > units || units > std::ssize(rows) ||
      std::ranges::any_of(rows, [units](int unit) { return unit < 0 || unit >= units; })) {
    throw std::invalid_argument("the block size or a row's unit is out of range");
  }
  Array<std::int32_t> counts({std::ssize(numbers), std::ssize(rows)});
  std::int32_t* next = counts.mutable_data();
  {
    py::gil_scoped_release released;
    std::vector<std::int32_t> drawn(units);
    for (const auto number : numbers) {
      draw_counts(blocks, block_size, seed, number, drawn);
      for (const int unit : rows) *next++ = drawn[unit];
    }
  }
  return counts;
}

}  // namespace

void bind(py::module_ module) { module.def("draw", draw); }

}  // namespace sdfast::bindings::for_resampling
