#include "dominance/higher_order/kernels.hpp"

#include <cstring>

namespace sdfast::higher_order {
namespace {

using Four = double __attribute__((vector_size(32)));
constexpr std::size_t kGroups = 4, kStride = 4 * kGroups;

// `right` may be null, and then stands for ones.
[[gnu::always_inline]] inline double sum_of_products(const double* left, const double* right,
                                                     std::size_t size) {
  Four lanes[kGroups] = {};
  std::size_t t = 0;
  for (; t + kStride <= size; t += kStride) {
    for (std::size_t group = 0; group < kGroups; ++group) {
      Four term, factor;
      std::memcpy(&term, left + t + 4 * group, sizeof term);
      if (right) {
        std::memcpy(&factor, right + t + 4 * group, sizeof factor);
        term *= factor;
      }
      lanes[group] += term;
    }
  }
  const Four merged = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
  double sum = (merged[0] + merged[1]) + (merged[2] + merged[3]);
  for (; t < size; ++t) sum += right ? left[t] * right[t] : left[t];
  return sum;
}

}  // namespace

SDFAST_CLONED double dot(std::span<const double> left, std::span<const double> right) {
  return sum_of_products(left.data(), right.data(), left.size());
}

SDFAST_CLONED double total(std::span<const double> values) {
  return sum_of_products(values.data(), nullptr, values.size());
}

SDFAST_CLONED void add_multiple(std::span<double> sum, double factor,
                                std::span<const double> values) {
  for (std::size_t t = 0; t < sum.size(); ++t) sum[t] += factor * values[t];
}

SDFAST_CLONED void multiply(std::span<double> product, std::span<const double> left,
                            std::span<const double> right) {
  for (std::size_t t = 0; t < product.size(); ++t) product[t] = left[t] * right[t];
}

SDFAST_CLONED void positive_powers(std::span<double> powers, std::span<const double> values,
                                   int exponent) {
  for (std::size_t t = 0; t < powers.size(); ++t) powers[t] = values[t] > 0 ? 1.0 : 0.0;
  for (int i = 0; i < exponent; ++i) {
    for (std::size_t t = 0; t < powers.size(); ++t) powers[t] *= values[t];
  }
}

}  // namespace sdfast::higher_order
