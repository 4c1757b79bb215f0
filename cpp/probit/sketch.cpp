#include "probit/sketch.hpp"

#include <algorithm>
#include <cmath>

#include "probit/normal.hpp"

namespace sdfast::probit {
namespace {

constexpr int kMostSweeps = 60;
constexpr double kSettled = 0.4;  // standard deviations
constexpr double kWorkPerRow = 150;

struct Moments {
  double mean, variance;
};

// Of the standard normal on an interval, kept within what is possible where rounding is severe.
Moments truncated_moments(double lower, double upper) {
  const Interval interval = normal_interval(lower, upper);
  const double mean = interval.at_lower - interval.at_upper;
  const double variance =
      1 + end_moment(lower, interval.at_lower) - end_moment(upper, interval.at_upper) - mean * mean;
  const double depth = std::max({1.0, lower, -upper});
  const double most = std::min(1 / (depth * depth), (upper - lower) * (upper - lower) / 12);
  const bool trusted = depth < kFarTail && variance < most;
  return {std::min(std::max(lower, mean), upper), std::max(1e-10, trusted ? variance : most)};
}

}  // namespace

void Sketch::locate(const Entity& entity, std::span<const Step> steps, Budget& budget) {
  links_.assign(entity.size(), {});
  rows_.resize(entity.size());
  effect_ = 0;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    budget.spend(kWorkPerRow * entity.size());
    const Factor evidence = sweep_forward(entity, steps);
    const double variance = 1 / (1 + entity.sigma * entity.sigma * evidence.precision);
    centre_ = entity.sigma * evidence.shift * variance;
    spread_ = std::sqrt(variance);
    const double move = std::abs(entity.sigma * centre_ - effect_);
    effect_ = entity.sigma * centre_;
    if (sweep_backward(steps) && move <= kSettled * entity.sigma * spread_) return;
  }
}

void Sketch::hold(const Entity& entity, std::span<const Step> steps, double effect,
                  Budget& budget) {
  effect_ = effect;
  sweep_backward(steps);
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    budget.spend(kWorkPerRow * entity.size());
    sweep_forward(entity, steps);
    if (sweep_backward(steps)) return;
  }
}

Sketch::Row Sketch::cavity(const Link& link) const {
  const double shrink = 1 / (1 + link.variance * link.future.precision);
  const double past = link.level + link.slope * effect_;
  const double mean = effect_ + (past + link.variance * link.future.shift) * shrink;
  return {mean, mean, link.variance * shrink};
}

// Refits each site in turn inside a Kalman filter, and returns what they say of the effect.
Sketch::Factor Sketch::sweep_forward(const Entity& entity, std::span<const Step> steps) {
  Factor evidence;
  double level = 0, slope = 0, variance = 0;
  for (std::size_t t = 0; t < links_.size(); ++t) {
    Link& link = links_[t];
    const double carry = steps[t].carry;
    link.level = level *= carry;
    link.slope = slope *= carry;
    link.variance = variance = carry * carry * variance + steps[t].variance;

    const Row row = cavity(link);
    const double deviation = std::sqrt(row.cavity_variance), inverse = 1 / deviation;
    const Moments moments = truncated_moments((entity.lower[t] - row.cavity_mean) * inverse,
                                              (entity.upper[t] - row.cavity_mean) * inverse);
    const double sharpening = 1 / moments.variance;
    rows_[t].mean = row.cavity_mean + deviation * moments.mean;
    link.site.precision = (sharpening - 1) * inverse * inverse;
    link.site.shift = link.site.precision * row.cavity_mean + moments.mean * sharpening * inverse;

    const double shrink = 1 / (1 + link.site.precision * variance);
    const double surprise = (link.site.shift - link.site.precision * level) * shrink;
    const double exposure = link.site.precision * shrink * (1 + slope);
    evidence.precision += exposure * (1 + slope);
    evidence.shift += surprise * (1 + slope);
    level += variance * surprise;
    slope -= variance * exposure;
    variance *= shrink;
  }
  return evidence;
}

// Smooths with the sites as they are, and says whether the means stayed where the sites put them.
bool Sketch::sweep_backward(std::span<const Step> steps) {
  bool settled = true;
  Factor future;
  for (std::size_t t = links_.size(); t-- > 0;) {
    Link& link = links_[t];
    link.future = future;
    Row row = cavity(link);
    row.mean = (row.cavity_mean + row.cavity_variance * link.site.shift) /
               (1 + row.cavity_variance * link.site.precision);
    const double move = row.mean - rows_[t].mean;
    settled = settled && move * move <= kSettled * kSettled * row.cavity_variance;
    rows_[t] = row;

    const double precision = future.precision + link.site.precision;
    const double shift = future.shift + link.site.shift - link.site.precision * effect_;
    const double passed = steps[t].carry / (1 + precision * steps[t].variance);
    future = {passed * steps[t].carry * precision, passed * shift};
  }
  return settled;
}

}  // namespace sdfast::probit
