// How a budget is spent on an envelope.
//
// First comes one exact search for all its questions. If that runs out, the rest goes on the best
// answer that can be had: searches nearby for better weights, and a ladder of easier questions
// whose proofs raise the bound.
#pragma once

#include <random>
#include <span>
#include <vector>

#include "dominance/budget.hpp"
#include "dominance/first_order/envelope.hpp"
#include "dominance/first_order/level_tree.hpp"
#include "dominance/first_order/local_search.hpp"

namespace sdfast::first_order {

class Schedule {
 public:
  // Starts the envelope from the benchmark, which so wins any tie, and from each column alone.
  Schedule(const Table& sample, std::span<const double> benchmark, Envelope& envelope,
           Solver solver, Budget& budget);

  void offer(std::span<const double> weights) { local_.offer(weights); }
  void close_gap();
  void close_levels();

 private:
  bool search_exactly(double share);
  Question lower_count(double level) const;
  void improve(double level, double work);
  void recount(int rank);
  void work_on_level(double level, double work);
  void climb_ladder(std::span<const Question> questions, double work);

  Envelope& envelope_;
  Solver solver_;
  Budget& budget_;
  LocalSearch local_;
  LevelTree tree_;
  std::vector<double> recounted_;
  std::mt19937 random_;
};

}  // namespace sdfast::first_order
