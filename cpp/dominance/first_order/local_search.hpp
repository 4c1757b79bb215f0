// Good weights, found quickly and with no proof. They go into the envelope, where they let the
// exact search prune.
#pragma once

#include <span>
#include <vector>

#include "dominance/budget.hpp"
#include "dominance/first_order/envelope.hpp"
#include "dominance/first_order/maximin.hpp"
#include "dominance/first_order/sorting.hpp"

namespace sdfast::first_order {

class LocalSearch {
 public:
  LocalSearch(const Table& sample, Envelope& envelope, Budget& budget)
      : sample_(sample), envelope_(envelope), budget_(budget) {}

  // Offers `weights` to every rank.
  void offer(std::span<const double> weights);
  // Climbs from `weights` to a local best for `rank`, by LPs that keep the rows above it.
  void climb(int rank, std::span<const double> weights);
  // Tries to better the envelope's best for `rank` by giving up each binding row in turn.
  void exchange(int rank);

 private:
  double order_statistic(std::span<const double> values, int rank);
  void ignore_below(std::span<const double> values, double cutoff);

  const Table& sample_;
  Envelope& envelope_;
  Budget& budget_;
  Maximin<double> lp_;
  Sorter<double> sorter_;
  std::vector<double> values_, scratch_, ignored_, point_;
};

}  // namespace sdfast::first_order
