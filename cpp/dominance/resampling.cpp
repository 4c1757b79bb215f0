#include "dominance/resampling.hpp"

#include <algorithm>
#include <random>

namespace sdfast {
namespace {

// The SplitMix64 finaliser: nearby seeds and replication numbers get unrelated streams.
std::uint64_t scramble(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

}  // namespace

void draw_counts(Blocks blocks, int block_size, std::uint64_t seed, std::uint64_t replication,
                 std::span<std::int32_t> counts) {
  // The standard fixes this engine's output, but not that of its distributions.
  std::mt19937_64 engine(scramble(scramble(seed) + replication));
  const auto below = [&engine](int limit) {
    return static_cast<int>((static_cast<unsigned __int128>(engine()) * limit) >> 64);
  };
  const int units = static_cast<int>(counts.size());
  std::ranges::fill(counts, 0);

  if (blocks == Blocks::kFixed) {
    const int block_count = (units - 1) / block_size + 1;
    for (int drawn = 0; drawn < block_count; ++drawn) ++counts[below(block_count) * block_size];
    for (int first = 0; first < units; first += block_size) {
      std::ranges::fill(counts.subspan(first, std::min(block_size, units - first)), +counts[first]);
    }
    return;
  }
  for (int drawn = 0, unit = 0; drawn < units; ++drawn) {
    const bool new_block = blocks == Blocks::kCircular ? drawn % block_size == 0
                                                       : drawn == 0 || below(block_size) == 0;
    unit = new_block ? below(units) : unit + 1 == units ? 0 : unit + 1;
    ++counts[unit];
  }
}

}  // namespace sdfast
