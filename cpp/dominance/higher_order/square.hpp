// Dense square matrices with a side of at most the number of columns.
#pragma once

#include <cmath>
#include <span>
#include <utility>
#include <vector>

namespace sdfast::higher_order {

class Square {
 public:
  explicit Square(int size = 0) { reset(size); }

  // Makes it all zeros.
  void reset(int size) {
    size_ = size;
    entries_.assign(size_ * size_, 0);
  }

  std::span<double> operator[](int row) { return {entries_.data() + row * size_, size_}; }
  std::span<const double> operator[](int row) const {
    return {entries_.data() + row * size_, size_};
  }

  // Gauss-Jordan elimination in place. Returns false, leaving rubbish, if the matrix is singular.
  bool invert() {
    auto& matrix = *this;
    const int size = static_cast<int>(size_);
    swaps_.resize(size_);
    for (int k = 0; k < size; ++k) {
      int best = k;
      for (int row = k + 1; row < size; ++row) {
        if (std::abs(matrix[row][k]) > std::abs(matrix[best][k])) best = row;
      }
      swaps_[k] = best;
      for (int j = 0; j < size; ++j) std::swap(matrix[k][j], matrix[best][j]);
      const double factor = 1 / std::exchange(matrix[k][k], 1);
      if (!std::isfinite(factor)) return false;
      for (double& entry : matrix[k]) entry *= factor;
      for (int row = 0; row < size; ++row) {
        if (row == k || matrix[row][k] == 0) continue;
        const double multiple = std::exchange(matrix[row][k], 0);
        for (int j = 0; j < size; ++j) matrix[row][j] -= multiple * matrix[k][j];
      }
    }
    for (int k = size - 1; k >= 0; --k) {
      for (int row = 0; row < size; ++row) std::swap(matrix[row][k], matrix[row][swaps_[k]]);
    }
    return true;
  }

 private:
  std::size_t size_ = 0;
  std::vector<double> entries_;
  std::vector<int> swaps_;
};

}  // namespace sdfast::higher_order
