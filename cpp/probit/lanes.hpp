// `Count` doubles worked on side by side, in registers of `Width`.
//
// Every operation acts on each lane alone, so the width never changes a result.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace sdfast::probit {

template <int Width>
struct Register {
  typedef double Real __attribute__((vector_size(8 * Width)));
  typedef std::uint64_t Bits __attribute__((vector_size(8 * Width)));
};

template <>
struct Register<1> {
  using Real = double;
  using Bits = std::uint64_t;
};

inline constexpr std::size_t kWidestRegister = 8;

template <int Width, int Count>
struct alignas(Count == 1 ? 8 : 64) Lanes {
  static constexpr int kParts = Count / Width;
  using Real = typename Register<Width>::Real;
  using Bits = typename Register<Width>::Bits;
  using Values = std::array<double, Count>;

  Real part[kParts];

  static Lanes from(const Values& values) { return __builtin_bit_cast(Lanes, values); }
  static Lanes all(double value) { return Lanes{} + value; }
  Values values() const { return __builtin_bit_cast(Values, *this); }

  // By halves, which is the same order at every width.
  double sum() const {
    Values terms = values();
    for (int half = Count / 2; half > 0; half /= 2) {
      for (int i = 0; i < half; ++i) terms[i] += terms[i + half];
    }
    return terms[0];
  }

  // The power of two that brings each positive lane into [1, 2). Adds floor(log2) to `exponents`.
  Lanes normaliser(Lanes& exponents) const {
    Lanes result;
    for (int i = 0; i < kParts; ++i) {
      const Bits biased = __builtin_bit_cast(Bits, part[i]) >> 52;
      result.part[i] = __builtin_bit_cast(Real, (2046 - biased) << 52);
      exponents.part[i] += __builtin_bit_cast(Real, biased | 0x4330000000000000) - (0x1p52 + 1023);
    }
    return result;
  }

#define SDFAST_LANE_OPERATOR(op)                                                \
  Lanes operator op(const Lanes& other) const {                                 \
    Lanes result;                                                               \
    for (int i = 0; i < kParts; ++i) result.part[i] = part[i] op other.part[i]; \
    return result;                                                              \
  }                                                                             \
  Lanes operator op(double other) const {                                       \
    Lanes result;                                                               \
    for (int i = 0; i < kParts; ++i) result.part[i] = part[i] op other;         \
    return result;                                                              \
  }                                                                             \
  void operator op## = (const Lanes& other) {                                   \
    for (int i = 0; i < kParts; ++i) part[i] = part[i] op other.part[i];        \
  }
  SDFAST_LANE_OPERATOR(+)
  SDFAST_LANE_OPERATOR(-)
  SDFAST_LANE_OPERATOR(*)
  SDFAST_LANE_OPERATOR(/)
#undef SDFAST_LANE_OPERATOR
};

// x = exp(max(x, -300)) for `count` doubles below 700, to 3e-13. The floor keeps products clear of
// subnormal numbers, which are slow. The buffer must have room for a whole last register.
template <int Width>
void exponentiate(void* doubles, std::size_t count) {
  using Real = typename Register<Width>::Real;
  using Bits = typename Register<Width>::Bits;
  constexpr double kFloor = -300, kRounder = 0x1.8p52 + 1023;
  for (std::size_t i = 0; i < count; i += Width) {
    char* const place = static_cast<char*>(doubles) + i * sizeof(double);
    Real x;
    std::memcpy(&x, place, sizeof x);
    const Bits distance = __builtin_bit_cast(Bits, x - kFloor) & 0x7fffffffffffffff;
    x = 0.5 * (x + kFloor + __builtin_bit_cast(Real, distance));
    const Real rounded = x * 1.4426950408889634 + kRounder;
    const Real r = x - (rounded - kRounder) * 0.6931471805599453;
    const Real r2 = r * r, r4 = r2 * r2;
    const Real low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    const Real middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    const Real high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800);
    x = (low + r4 * (middle + r4 * high)) *
        __builtin_bit_cast(Real, __builtin_bit_cast(Bits, rounded) << 52);
    std::memcpy(place, &x, sizeof x);
  }
}

}  // namespace sdfast::probit
