// A Gaussian sketch of where an entity's errors lie, given all its outcomes.
//
// It comes from expectation propagation, which stands a Gaussian site in for each row's interval.
// The sketch only places the quadrature's nodes: no likelihood is ever taken from it.
#pragma once

#include <span>
#include <vector>

#include "dominance/budget.hpp"
#include "probit/entity.hpp"

namespace sdfast::probit {

class Sketch {
 public:
  struct Row {
    double mean;                          // of u, given every row
    double cavity_mean, cavity_variance;  // of u, given the other rows
  };

  // Starts on an entity, and finds its effect too.
  void locate(const Entity& entity, std::span<const Step> steps, Budget& budget);
  // Redraws the same entity with its effect held at `effect`.
  void hold(const Entity& entity, std::span<const Step> steps, double effect, Budget& budget);

  std::span<const Row> rows() const { return rows_; }
  // The mean and standard deviation of effect / sigma, as `locate` found them.
  double centre() const { return centre_; }
  double spread() const { return spread_; }

 private:
  // The function exp(shift * x - precision * x^2 / 2).
  struct Factor {
    double precision = 0, shift = 0;
  };
  struct Link {
    Factor site;                    // in u
    Factor future;                  // in v: what the later rows say
    double level, slope, variance;  // given the earlier rows, v ~ N(level + slope * effect, ...)
  };

  Row cavity(const Link& link) const;
  Factor sweep_forward(const Entity& entity, std::span<const Step> steps);
  bool sweep_backward(std::span<const Step> steps);

  std::vector<Link> links_;
  std::vector<Row> rows_;
  double effect_ = 0, centre_ = 0, spread_ = 1;
};

}  // namespace sdfast::probit
