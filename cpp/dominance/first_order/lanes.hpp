// 32 bytes of numbers handled as one, in the compiler's portable vector types.
//
// The width and the order of every sum are fixed, so all processors get the same bits.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>

// Compiles a function, with all that it calls, once for AVX2 and once for any processor.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define SDFAST_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define SDFAST_VECTORISED
#endif
#define SDFAST_INLINE [[gnu::always_inline]] inline

namespace sdfast::first_order {

template <class Real>
struct LanesOf {
  typedef Real Type __attribute__((vector_size(32)));
};
template <class Real>
using Lanes = typename LanesOf<Real>::Type;

template <class Real>
inline constexpr int kLanes = 32 / sizeof(Real);

template <class Real>
constexpr int padded(int size) {
  return (size + kLanes<Real> - 1) / kLanes<Real> * kLanes<Real>;
}

template <class Real>
SDFAST_INLINE Lanes<Real> load(const Real* from) {
  Lanes<Real> lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

template <class Real>
SDFAST_INLINE void store(Real* to, Lanes<Real> lanes) {
  std::memcpy(to, &lanes, sizeof lanes);
}

template <class Real>
SDFAST_INLINE Lanes<Real> all(Real value) {
  return value - Lanes<Real>{};
}

// 0, 1, 2 and so on.
template <class Real>
SDFAST_INLINE Lanes<Real> lane_numbers() {
  static constexpr Real kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(kNumbers);
}

template <class Vector>
SDFAST_INLINE Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}

template <class Vector>
SDFAST_INLINE Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}

template <class Vector>
SDFAST_INLINE Vector magnitude(Vector a) {
  return greater(a, -a);
}

// The lanes in the order that pairs each with the one `Distance` away.
template <int Distance, class Vector>
SDFAST_INLINE Vector partners(Vector a) {
  constexpr int d = Distance;
  if constexpr (sizeof a / sizeof a[0] == 8) {
    return Vector{a[d], a[1 ^ d], a[2 ^ d], a[3 ^ d], a[4 ^ d], a[5 ^ d], a[6 ^ d], a[7 ^ d]};
  } else {
    return Vector{a[d % 4], a[1 ^ d % 4], a[2 ^ d % 4], a[3 ^ d % 4]};
  }
}

template <class Vector>
SDFAST_INLINE auto least_lane(Vector a) {
  a = lesser(a, partners<4>(a));
  a = lesser(a, partners<2>(a));
  return lesser(a, partners<1>(a))[0];
}

SDFAST_INLINE float lane_sum(Lanes<float> a) {
  a += partners<4>(a);
  a += partners<2>(a);
  return (a + partners<1>(a))[0];
}

}  // namespace sdfast::first_order
