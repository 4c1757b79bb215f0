// Sorting by one pass into even buckets, several times faster than comparisons on smooth data.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace sdfast::first_order {

// `Item` must compare with <, and convert to the finite double by which it is ordered first.
template <class Item>
class Sorter {
 public:
  void sort(std::span<Item> items) {
    if (items.size() > kShortRun) {
      const Buckets bucket = count_buckets(items, 2 * static_cast<int>(items.size()));
      int longest = 0;
      for (std::size_t b = 1; b < ends_.size(); ++b) {
        longest = std::max(longest, ends_[b]);
        ends_[b] += ends_[b - 1];
      }
      copy_.assign(items.begin(), items.end());
      for (const Item& item : copy_) items[ends_[bucket(item)]++] = item;
      for (int b = 0, start = 0; longest > kShortRun && b < std::ssize(ends_); start = ends_[b++]) {
        if (ends_[b] - start > kShortRun) std::stable_sort(&items[start], items.data() + ends_[b]);
      }
    }
    for (std::size_t i = 1; i < items.size(); ++i) {
      const Item item = items[i];
      std::size_t place = i;
      for (; place > 0 && item < items[place - 1]; --place) items[place] = items[place - 1];
      items[place] = item;
    }
  }

  // The item that sorting would put at `rank`.
  Item select(std::span<const Item> items, int rank) {
    const Buckets bucket = count_buckets(items, 1 + static_cast<int>(items.size()) / 4);
    int wanted = 0;
    while (rank >= ends_[wanted + 1]) rank -= ends_[++wanted];
    copy_.clear();
    for (const Item& item : items) {
      if (bucket(item) == wanted) copy_.push_back(item);
    }
    std::nth_element(copy_.begin(), copy_.begin() + rank, copy_.end());
    return copy_[rank];
  }

 private:
  static constexpr int kShortRun = 16;

  struct Buckets {
    double low, scale;
    int operator()(double key) const { return static_cast<int>((key - low) * scale); }
  };

  // Leaves the size of bucket b in `ends_[b + 1]`.
  Buckets count_buckets(std::span<const Item> items, int buckets) {
    double low = items[0], high = low;
    for (const double key : items) {
      low = std::min(low, key);
      high = std::max(high, key);
    }
    const Buckets bucket{low, (buckets - 1) / std::max(high - low, 1e-100)};
    ends_.assign(buckets + 1, 0);
    for (const Item& item : items) ++ends_[bucket(item) + 1];
    return bucket;
  }

  std::vector<int> ends_;
  std::vector<Item> copy_;
};

}  // namespace sdfast::first_order
