// Bootstrap draws, as the number of times each unit is drawn.
//
// A replication depends on the seed and its own number alone, and each count has mean 1. Stored
// seeds and checkpoints rely on these streams, so they must never change.
#pragma once

#include <cstdint>
#include <span>

namespace sdfast {

enum class Blocks {
  kFixed,       // non-overlapping; the last is short if need be, and all are equally likely
  kCircular,    // from any start, wrapping round, until there are as many draws as units
  kStationary,  // the same with geometric lengths
};

// Fills `counts`, one for each unit. `block_size` is from 1 to their number.
void draw_counts(Blocks blocks, int block_size, std::uint64_t seed, std::uint64_t replication,
                 std::span<std::int32_t> counts);

}  // namespace sdfast
