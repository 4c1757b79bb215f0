// The quadrature nodes of each row, for effects near one value.
//
// Nodes are offsets from the sketch's mean. With Q the AR(1) precision matrix, v the means less the
// effect, d the offsets and a the distance from that effect, the log-density of the errors is
//
//   constant - d'Qd/2 - d'Qv + a d'Q1 + a 1'Qv - a^2 1'Q1/2.
//
// Only d'Qd links one row to the next, so one kernel serves every a. And as the offsets are small
// wherever the mass is, that kernel does not underflow even for outcomes that are all but
// impossible.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "probit/entity.hpp"
#include "probit/sketch.hpp"

namespace sdfast::probit {

// How fine the quadrature is. Each level cuts the error by a factor of a hundred or more.
struct Fineness {
  explicit Fineness(int level)
      : reach(5.6 + 0.8 * level),
        density(1.1 + 0.3 * level),
        spare(3.5 + level),
        spacing(1.25 / (1 + 0.25 * level)) {}

  double reach;    // standard deviations at which a tail is cut off
  double density;  // nodes for each standard deviation of an error given its neighbours
  double spare;    // nodes added to every interval
  double spacing;  // between effects, in standard deviations of the effect given the errors
};

// Row t of Q1.
inline double coupling(std::span<const Step> steps, std::size_t t) {
  const double own = (1 - steps[t].carry) / steps[t].variance;
  if (t + 1 == steps.size()) return own;
  const Step& next = steps[t + 1];
  return own - next.carry * (1 - next.carry) / next.variance;
}

struct Grid {
  struct Row {
    std::size_t first, size;    // its nodes
    double mean;                // v
    double coupling;            // Q1
    double at_lower, at_upper;  // turn an end node's mass into the density there; 0 if cut off
  };

  // `deviation` bounds the standard deviation of every error.
  void place(const Entity& entity, std::span<const Step> steps, const Sketch& sketch, double effect,
             double deviation, const Fineness& fineness);

  std::vector<Row> rows;
  // For each node: d, its weight, and the terms in d alone that no kernel holds, shifted to be at
  // most 0. Offsets are padded, so that a register may be loaded from any of them.
  std::vector<double> offsets, weights, tilts;
  double constant, slope, curvature;  // the terms in a^0, a and -a^2/2
};

}  // namespace sdfast::probit
