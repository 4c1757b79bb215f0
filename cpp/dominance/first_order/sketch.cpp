#include "dominance/first_order/sketch.hpp"

#include <cmath>

namespace sdfast::first_order {
namespace {

constexpr int kGrades = 32;

}  // namespace

SDFAST_VECTORISED void Sketch::draw(const Demands& demands, int first, int step) {
  const int rows = (demands.slack.rows() - first + step - 1) / step;
  const int corners = demands.slack.corners();
  unordered_.reshape(rows, corners);
  slack.reshape(rows, corners);
  const int stride = slack.stride();
  const auto zero = all(0.0f);

  // A corner that fails many rows, and by far, says little about the mixes that matter.
  for (int j = 0; j < corners; ++j) {
    const double* given = demands.slack.at(j) + first;
    float* column = unordered_.at(j);
    if (rows > 0) store(column + stride - kLanes<float>, zero);
    if (step == 1) {
      for (int t = 0; t < rows; ++t) column[t] = static_cast<float>(given[t]);
    } else {
      for (int t = 0; t < rows; ++t) column[t] = static_cast<float>(given[t * step]);
    }
    auto depth = zero, failures = zero;
    for (int t = 0; t < rows; t += kLanes<float>) {
      const auto values = load(column + t);
      depth += greater(-values, 0.01f * values);
      failures += values < zero ? all(1.0f) : zero;
    }
    const double mass = lane_sum(depth) + 1e-12;
    const double badness = mass * mass * mass * (lane_sum(failures) + 1);
    corner_scale[j] = static_cast<float>(1 / std::sqrt(std::sqrt(badness)));
  }

  float* eases = room_for(unordered_ease_, stride);
  for (int t = 0; t < rows; t += kLanes<float>) {
    auto positive = zero, total = all(1e-20f);
    for (int j = 0; j < corners; ++j) {
      const auto values = corner_scale[j] * load(unordered_.at(j) + t);
      positive += greater(values, zero);
      total += magnitude(values);
    }
    const auto row_scale = 1 / total;
    store(eases + t, positive * row_scale);
    for (int j = 0; j < corners; ++j) {
      store(unordered_.at(j) + t, corner_scale[j] * load(unordered_.at(j) + t) * row_scale);
    }
  }

  // A counting sort into grades is order enough.
  int starts[kGrades + 2] = {};
  int* place = room_for(place_, stride);
  for (int t = 0; t < rows; ++t) {
    place[t] = kGrades - static_cast<int>(eases[t] * (kGrades - 0.5f)) - 1;
    ++starts[place[t] + 1];
  }
  for (int grade = 0; grade < kGrades; ++grade) starts[grade + 1] += starts[grade];
  ease.assign(stride, 0);
  weight.assign(stride, 0);
  origin.resize(rows);
  for (int t = 0; t < rows; ++t) {
    place[t] = starts[place[t]]++;
    ease[place[t]] = eases[t];
    origin[place[t]] = first + t * step;
    // Past 2^24 a float would round the weight, perhaps upwards.
    weight[place[t]] = static_cast<float>(std::min(demands.weight[first + t * step], 1 << 24));
  }
  for (int j = 0; j < corners && rows > 0; ++j) {
    const float* from = unordered_.at(j);
    float* to = slack.at(j);
    store(to + stride - kLanes<float>, zero);
#pragma GCC unroll 4
    for (int t = 0; t < rows; ++t) to[place[t]] = from[t];
  }
}

}  // namespace sdfast::first_order
