#include "probit/ghk.hpp"

#include <cmath>

#include "probit/mixture.hpp"

namespace sdfast::probit {
namespace {

// Output number `position` of the SplitMix64 generator that starts at `state`.
std::uint64_t split_mix(std::uint64_t state, std::uint64_t position) {
  std::uint64_t bits = state + (position + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// Strictly between 0 and 1.
double uniform(std::uint64_t bits) { return (double(bits >> 12) + 0.5) * 0x1p-52; }

}  // namespace

void Ghk::evaluate(const Entity& entity, std::size_t number, Score& score, Budget& budget) {
  find_steps(entity, steps_);
  find_laws(entity);
  visits_.resize(entity.size());
  const std::uint64_t stream = split_mix(split_mix(options_.seed, 0), number);
  Mixture mixture(score);
  for (std::size_t r = 0; r < options_.draws; ++r) {
    const double term = draw(entity, split_mix(stream, r));
    mixture.raise_peak(term);
    const double weight = mixture.add(term);
    if (score.wants_gradient()) differentiate(weight, score);
    budget.spend(400.0 * entity.size());
  }
  mixture.finish(-std::log(double(options_.draws)));
}

void Ghk::find_laws(const Entity& entity) {
  laws_.resize(entity.size());
  Tracked doubt{entity.sigma * entity.sigma, 2 * entity.sigma, 0};  // the effect's variance so far
  for (std::size_t t = 0; t < entity.size(); ++t) {
    const Step& step = steps_[t];
    const double load = 1 - step.carry;
    const Tracked covariance{load * doubt.value, load * doubt.d_sigma,
                             load * doubt.d_rho - step.d_carry * doubt.value};
    const double root = std::sqrt(step.variance + load * covariance.value);
    const Tracked deviation{
        root, load * covariance.d_sigma / (2 * root),
        (step.d_variance + load * covariance.d_rho - step.d_carry * covariance.value) / (2 * root)};
    const double ratio = covariance.value / root;
    const Tracked gain{ratio, (covariance.d_sigma - ratio * deviation.d_sigma) / root,
                       (covariance.d_rho - ratio * deviation.d_rho) / root};
    laws_[t] = {deviation, gain};
    doubt = {doubt.value - ratio * ratio, doubt.d_sigma - 2 * ratio * gain.d_sigma,
             doubt.d_rho - 2 * ratio * gain.d_rho};
  }
}

// Returns the logarithm of the draw's weight.
double Ghk::draw(const Entity& entity, std::uint64_t stream) {
  double error = 0, effect = 0, total = 0;
  for (std::size_t t = 0; t < entity.size(); ++t) {
    Visit& visit = visits_[t];
    const double deviation = laws_[t].deviation.value;
    visit.lead = error - effect;
    const double mean = effect + steps_[t].carry * visit.lead;
    visit.lower = (entity.lower[t] - mean) / deviation;
    visit.upper = (entity.upper[t] - mean) / deviation;
    visit.interval = normal_interval(visit.lower, visit.upper);
    total += visit.log_probability = visit.interval.log_probability();
    visit.share = uniform(split_mix(stream, t));
    visit.shock = interval_quantile(visit.lower, visit.upper, visit.log_probability, visit.share);
    error = mean + deviation * visit.shock;
    effect += laws_[t].gain.value * visit.shock;
  }
  return total;
}

// The chain rule, run backwards through `draw`. Each `by_x` is the derivative by x.
void Ghk::differentiate(double weight, Score& score) const {
  double by_error = 0, by_effect = 0;
  for (std::size_t t = visits_.size(); t-- > 0;) {
    const Visit& visit = visits_[t];
    const auto& [deviation, gain] = laws_[t];
    const double by_shock = by_error * deviation.value + by_effect * gain.value;
    const double through = by_shock * std::exp(visit.log_probability - log_density(visit.shock));
    const double by_lower =
        visit.interval.at_lower * (through * (1 - visit.share) - weight) / deviation.value;
    const double by_upper =
        visit.interval.at_upper * (through * visit.share + weight) / deviation.value;
    const double by_mean = by_error - by_lower - by_upper;
    const double by_gain = by_effect * visit.shock;
    const double by_deviation = by_error * visit.shock - end_moment(visit.lower, by_lower) -
                                end_moment(visit.upper, by_upper);
    score.d_lower[t] += by_lower;
    score.d_upper[t] += by_upper;
    score.d_sigma += by_deviation * deviation.d_sigma + by_gain * gain.d_sigma;
    score.d_rho += by_deviation * deviation.d_rho + by_gain * gain.d_rho +
                   by_mean * visit.lead * steps_[t].d_carry;
    by_error = by_mean * steps_[t].carry;
    by_effect += by_mean * (1 - steps_[t].carry);
  }
}

}  // namespace sdfast::probit
