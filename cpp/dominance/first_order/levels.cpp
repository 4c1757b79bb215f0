#include "dominance/first_order/levels.hpp"

#include "dominance/first_order/envelope.hpp"
#include "dominance/first_order/knob.hpp"
#include "dominance/first_order/level_tree.hpp"
#include "dominance/first_order/local_search.hpp"

namespace sdfast::first_order {
namespace {

std::vector<double> with_tie_tolerance(std::span<const double> levels) {
  std::vector<double> raised(levels.begin(), levels.end());
  for (double& level : raised) level += kTie;
  return raised;
}

void offer_benchmark_and_corners(LocalSearch& local, std::span<const double> benchmark) {
  local.offer(benchmark);
  for (std::size_t j = 0; j < benchmark.size(); ++j) {
    std::vector<double> corner(benchmark.size());
    corner[j] = 1;
    local.offer(corner);
  }
}

void solve(const Table& sample, Envelope& envelope, LocalSearch& local, Solver solver,
           Budget& budget) {
  LevelTree tree(sample, envelope, local, solver, budget);
  for (int pass = 0; pass < KNOB(WARM, 1); ++pass) {
    const auto questions = envelope.questions();
    const std::size_t step = 1 + questions.size() / static_cast<int>(KNOB(WARMN, 8));
    for (std::size_t q = step / 2; q < questions.size(); q += step) {
      local.climb(questions[q].last, envelope.witness(questions[q].last));
      if (KNOB(WANDER, 0)) local.wander(questions[q], KNOB(WANDER, 0));
      if (KNOB(EXCH, 0)) local.exchange(questions[q].last);
    }
  }
  tree.answer(envelope.questions(), true, kInfinity);
}

}  // namespace

Gap largest_gap(const Table& sample, std::span<const double> benchmark,
                std::span<const double> levels, Solver solver, Budget& budget) {
  const auto raised = with_tie_tolerance(levels);
  std::vector<int> counts;
  for (const double level : raised) {
    counts.push_back(static_cast<int>(std::ranges::upper_bound(levels, level) - levels.begin()));
  }
  Envelope envelope(sample, raised, counts);
  LocalSearch local(sample, envelope, budget);
  offer_benchmark_and_corners(local, benchmark);
  solve(sample, envelope, local, solver, budget);

  const int at = envelope.gap_level();
  const auto weights =
      envelope.gap() > 0 ? envelope.witness(counts[at] - envelope.gap()) : benchmark;
  return {envelope.gap(), envelope.gap_bound(), levels[at], {weights.begin(), weights.end()}};
}

LevelAnswers least_counts(const Table& sample, std::span<const double> benchmark,
                          std::span<const double> levels, const LevelAnswers& earlier,
                          Solver solver, Budget& budget) {
  const std::size_t n = benchmark.size();
  Envelope envelope(sample, with_tie_tolerance(levels), {});
  LocalSearch local(sample, envelope, budget);
  offer_benchmark_and_corners(local, benchmark);
  for (std::size_t i = 0; i < earlier.bound.size(); ++i) {
    local.offer(std::span(earlier.weights).subspan(i * n, n));
    envelope.cap(static_cast<int>(earlier.bound[i]) - 1, envelope.levels()[i]);
  }
  solve(sample, envelope, local, solver, budget);

  LevelAnswers answers;
  for (const double level : envelope.levels()) {
    const int count = envelope.count_found(level);
    const bool any_above = count < sample.rows();
    const auto weights = any_above ? envelope.witness(count) : benchmark;
    answers.count.push_back(count);
    answers.bound.push_back(envelope.count_bound(level));
    answers.weights.insert(answers.weights.end(), weights.begin(), weights.end());
    answers.margin_proved.push_back(!any_above || envelope.margin_proved(count));
  }
  return answers;
}

}  // namespace sdfast::first_order
