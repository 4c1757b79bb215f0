// An entity's likelihood by the Geweke-Hajivassiliou-Keane simulator.
//
// GHK draws each error from its law given the earlier ones, cut to the row's interval. A Kalman
// filter for the effect gives the same laws as the Cholesky factor does, in linear time. The
// uniform numbers depend on the seed, entity, draw and row alone, so they are common to all
// parameter values and the simulated likelihood is smooth.
#pragma once

#include <cstdint>
#include <vector>

#include "dominance/budget.hpp"
#include "probit/entity.hpp"
#include "probit/normal.hpp"

namespace sdfast::probit {

struct GhkOptions {
  std::size_t draws;
  std::uint64_t seed;
};

// Holds its buffers from one entity to the next, so each thread needs its own.
class Ghk {
 public:
  explicit Ghk(const GhkOptions& options) : options_(options) {}

  void evaluate(const Entity& entity, std::size_t number, Score& score, Budget& budget);

 private:
  // A value with its derivatives by sigma and rho.
  struct Tracked {
    double value, d_sigma, d_rho;
  };
  // u[t] = carry * u[t - 1] + (1 - carry) * effect + deviation * shock, where `effect` is the
  // effect's mean so far and then moves by gain * shock.
  struct Law {
    Tracked deviation, gain;
  };
  // One row of one draw: the ends are standardised, and `lead` is u[t - 1] - effect.
  struct Visit {
    double lower, upper, share, shock, lead;
    Interval interval;
    double log_probability;
  };

  void find_laws(const Entity& entity);
  double draw(const Entity& entity, std::uint64_t stream);
  void differentiate(double weight, Score& score) const;

  GhkOptions options_;
  std::vector<Step> steps_;
  std::vector<Law> laws_;
  std::vector<Visit> visits_;
};

}  // namespace sdfast::probit
