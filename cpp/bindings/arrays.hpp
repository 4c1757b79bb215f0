// Shape-checked passage between numpy arrays and the core's spans.
#pragma once

#include <pybind11/numpy.h>

#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace sdfast::bindings {

template <class T>
using Array = pybind11::array_t<T, pybind11::array::c_style | pybind11::array::forcecast>;

inline constexpr pybind11::ssize_t kAnySize = -1;

// The array's elements in row order, once its shape is known to be `shape`.
template <class T>
std::span<const T> view(const Array<T>& array, const char* name,
                        std::initializer_list<pybind11::ssize_t> shape) {
  bool fits = array.ndim() == std::ssize(shape);
  pybind11::ssize_t axis = 0;
  for (const auto size : shape) {
    fits = fits && (size == kAnySize || array.shape(axis) == size);
    ++axis;
  }
  if (!fits) throw std::invalid_argument(std::string(name) + " has the wrong shape");
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(std::ssize(values), values.data());
}

template <class T>
Array<T> to_matrix(const std::vector<T>& values, pybind11::ssize_t columns) {
  return Array<T>({columns > 0 ? std::ssize(values) / columns : 0, columns}, values.data());
}

template <class Job>
auto without_gil(Job job) {
  pybind11::gil_scoped_release released;
  return job();
}

}  // namespace sdfast::bindings
