#include "probit/recursion.hpp"

#include "probit/chain.hpp"

namespace sdfast::probit {
namespace {

// `flatten` inlines the whole chain, which is how it comes to be compiled for the target.
#define SDFAST_RECURSION(Name, width, ...)                                                     \
  class Name final : public Recursion {                                                        \
    __attribute__((__VA_ARGS__)) Edges run(const Grid& grid, std::span<const Step> steps,      \
                                           const Batch& batch, double reach, Mixture& mixture, \
                                           Budget& budget) override {                          \
      return batch.sigma == 0 ? single_.run(grid, steps, batch, reach, mixture, budget)        \
                              : batched_.run(grid, steps, batch, reach, mixture, budget);      \
    }                                                                                          \
    Chain<width, 1> single_;                                                                   \
    Chain<width, kBatchSize> batched_;                                                         \
  }

SDFAST_RECURSION(Portable, 2, flatten);
#if defined(__x86_64__)
SDFAST_RECURSION(Avx2, 4, flatten, target("avx2"));
SDFAST_RECURSION(Avx512, 8, flatten, target("avx512f"));
#endif

}  // namespace

std::unique_ptr<Recursion> Recursion::make([[maybe_unused]] int widest) {
#if defined(__x86_64__)
  if (widest >= 8 && __builtin_cpu_supports("avx512f")) return std::make_unique<Avx512>();
  if (widest >= 4 && __builtin_cpu_supports("avx2")) return std::make_unique<Avx2>();
#endif
  return std::make_unique<Portable>();
}

}  // namespace sdfast::probit
