// The loops over rows that every higher-order solver is made of.
//
// Sums run in a fixed number of lanes, so each instruction set gives the same bits.
#pragma once

#include <algorithm>
#include <span>

// Compiles a function once for each instruction set, and picks among them at load time.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SDFAST_CLONED __attribute__((target_clones("avx2", "default")))
#else
#define SDFAST_CLONED
#endif

namespace sdfast::higher_order {

// base^exponent, for an exponent of 0 or more.
inline double power(double base, int exponent) {
  double result = 1;
  for (int i = 0; i < exponent; ++i) result *= base;
  return result;
}

// The sum of left[t] * right[t].
double dot(std::span<const double> left, std::span<const double> right);

// The sum of values[t].
double total(std::span<const double> values);

// sum[t] += factor * values[t].
void add_multiple(std::span<double> sum, double factor, std::span<const double> values);

// product[t] = left[t] * right[t].
void multiply(std::span<double> product, std::span<const double> left,
              std::span<const double> right);

// powers[t] = values[t]^exponent where values[t] is positive, and 0 elsewhere.
void positive_powers(std::span<double> powers, std::span<const double> values, int exponent);

}  // namespace sdfast::higher_order
