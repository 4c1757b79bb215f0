#include "dominance/first_order/split.hpp"

namespace sdfast::first_order {

SDFAST_VECTORISED Split choose_split(const Sketch& sketch, std::span<const float> weak_spot,
                                     std::vector<float>& scratch) {
  const auto& slack = sketch.slack;
  const int rows = slack.rows();
  const auto zero = all(0.0f);
  // With many corners the hard rows decide the bound; with few it pays to thin the easy ones too.
  const float base = 16.0f / (slack.corners() * slack.corners() * slack.corners());
  float* importance = room_for(scratch, slack.stride());
  for (int t = 0; t < rows; t += kLanes<float>) {
    const auto hardness = 1.01f - load(sketch.ease.data() + t), squared = hardness * hardness;
    store(importance + t, load(sketch.weight.data() + t) * (squared * squared + base));
  }

  Split split;
  float best = 0;
  for (int from = 1; from < slack.corners(); ++from) {
    for (int to = 0; to < from; ++to) {
      auto sum = zero;
      for (int t = 0; t < rows; t += kLanes<float>) {
        const auto x = load(slack.at(from) + t), y = load(slack.at(to) + t);
        const auto change = magnitude(x - y) * load(importance + t);
        sum += (x > zero) != (y > zero) ? change : zero;
      }
      const float score = lane_sum(sum) * (1 + weak_spot[from] + weak_spot[to]);
      if (score > best) {
        best = score;
        split = {from, to};
      }
    }
  }
  if (best == 0) return split;

  // Cut near the mean crossing, but never close to an end.
  double crossed_at = 0;
  for (int t = 0; t < rows; ++t) {
    const float x = slack.at(split.from)[t], y = slack.at(split.to)[t];
    if ((x > 0) == (y > 0)) continue;
    crossed_at += x / (x - y);
    ++split.crossings;
  }
  const double scaled = 0.125 + 0.75 * crossed_at / split.crossings;
  const double to_share = scaled * sketch.corner_scale[split.to];
  split.fraction = to_share / (to_share + (1 - scaled) * sketch.corner_scale[split.from]);
  return split;
}

}  // namespace sdfast::first_order
