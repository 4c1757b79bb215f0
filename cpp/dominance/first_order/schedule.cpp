#include "dominance/first_order/schedule.hpp"

namespace sdfast::first_order {
namespace {

constexpr std::size_t kFirstClimbs = 8;
constexpr int kRounds = 4;
// The part of a fallback's work that goes on better weights, and the searches it is cut into.
constexpr double kImproveShare = 0.3;
constexpr int kSearchesNearby = 40;

}  // namespace

Schedule::Schedule(const Table& sample, std::span<const double> benchmark, Envelope& envelope,
                   Solver solver, Budget& budget)
    : envelope_(envelope),
      solver_(solver),
      budget_(budget),
      local_(sample, envelope, budget),
      tree_(sample, envelope, local_, solver, budget) {
  local_.offer(benchmark);
  for (std::size_t j = 0; j < benchmark.size() && !budget.timed_out(); ++j) {
    std::vector<double> corner(benchmark.size());
    corner[j] = 1;
    local_.offer(corner);
  }
}

bool Schedule::search_exactly(double share) {
  const auto questions = envelope_.questions();
  const std::size_t step = 1 + questions.size() / kFirstClimbs;
  for (std::size_t q = step / 2; q < questions.size(); q += step) {
    local_.climb(questions[q].last, envelope_.witness(questions[q].last));
  }
  // A MILP that stops early keeps none of its proof, so HiGHS gets most of the work at once.
  if (solver_ == Solver::kHighs) share = 0.8;
  return tree_.answer(envelope_.questions(), true, share * budget_.affordable());
}

void Schedule::close_gap() {
  if (search_exactly(0.4)) return;
  // The levels that come closest to the best gap are the likeliest to beat it.
  auto questions = envelope_.questions();
  std::ranges::stable_sort(
      questions, {}, [&](const Question& q) { return envelope_.count_found(q.level) - q.last; });
  questions.resize(std::min(questions.size(), kFirstClimbs));
  const double work = std::min(kImproveShare * budget_.affordable(), budget_.spent());
  for (const Question& question : questions) improve(question.level, work / questions.size());
  for (int round = 0; round < kRounds && envelope_.gap() < envelope_.gap_bound(); ++round) {
    climb_ladder(envelope_.questions(), budget_.affordable());
  }
  if (envelope_.gap() == envelope_.gap_bound()) return;
  recount(envelope_.count_found(envelope_.levels()[envelope_.gap_level()]));
  budget_.stop_short();
}

void Schedule::close_levels() {
  // With few columns the exact search is nearly always the quickest way to any answer.
  const std::size_t columns = envelope_.witness(0).size();
  if (search_exactly(columns <= 5 ? 0.9 : columns <= 7 ? 0.6 : 0.25)) return;
  for (int round = 0;; ++round) {
    std::vector<double> open;
    for (const double level : envelope_.levels()) {
      // A level that differs from the last by rounding alone nearly always shares its proof.
      const bool twin = round == 0 && !open.empty() && level < open.back() + kRounding;
      if (!twin && !envelope_.settled(level)) open.push_back(level);
    }
    if (open.empty()) return;
    if (round == kRounds) {
      for (const double level : open) recount(envelope_.count_found(level));
      return budget_.stop_short();
    }
    for (std::size_t i = 0; i < open.size() && !budget_.exhausted(); ++i) {
      work_on_level(open[i], budget_.affordable() / (open.size() - i));
    }
  }
}

Question Schedule::lower_count(double level) const {
  const int rank = envelope_.count_found(level) - 1;
  return {rank, rank, level};
}

// Seeks a lower count at `level` by exact searches near the best weights. Each takes the columns
// that those use and a few more, in as wide a simplex as such a search can finish.
void Schedule::improve(double level, double work) {
  const double stop_at = budget_.spent() + work;
  std::vector<double> corners;
  std::vector<std::size_t> columns;
  double width = 0.5;
  while (budget_.spent() < stop_at && !budget_.exhausted() && lower_count(level).last >= 0) {
    const Question question = lower_count(level);
    const auto best = envelope_.witness(std::min(question.last + 1, envelope_.ranks() - 1));
    const std::size_t n = best.size();
    columns.clear();
    for (std::size_t j = 0; j < n; ++j) {
      if (best[j] > 0.08 * (random_() / 0x1p32)) columns.push_back(j);
    }
    for (int extra = 1 + random_() % 4; extra > 0; --extra) columns.push_back(random_() % n);
    corners.clear();
    for (std::size_t c = 0; c < n; ++c) {
      for (const double share : best) corners.push_back((1 - width) * share);
      corners[c * n + (std::ranges::count(columns, c) ? c : columns[0])] += width;
    }
    const bool finished = tree_.explore(question, corners, work / kSearchesNearby);
    width = finished ? std::min(1.0, 1.3 * width) : 0.8 * width;
    if (envelope_.found(question.last) > level)
      local_.climb(question.last, envelope_.witness(question.last));
  }
}

// A witness from a cell was valued on the cell's rows alone, and may be better than recorded.
void Schedule::recount(int rank) {
  if (rank == envelope_.ranks() || std::ranges::equal(envelope_.witness(rank), recounted_)) return;
  recounted_.assign(envelope_.witness(rank).begin(), envelope_.witness(rank).end());
  local_.offer(recounted_);
}

void Schedule::work_on_level(double level, double work) {
  const double stop_at = budget_.spent() + work;
  const auto count_is_open = [&] {
    return envelope_.count_bound(level) < envelope_.count_found(level);
  };
  // A quick try spares the easy levels a long hunt.
  if (count_is_open()) climb_ladder(std::array{lower_count(level)}, work / 10);
  if (count_is_open()) improve(level, std::min(kImproveShare * work, budget_.spent()));
  for (int before = -1; count_is_open() && before != envelope_.count_found(level);) {
    before = envelope_.count_found(level);
    climb_ladder(std::array{lower_count(level)}, stop_at - budget_.spent());
  }
  if (count_is_open() || envelope_.settled(level)) return;
  std::vector<Question> margin;
  envelope_.ask(envelope_.count_found(level), envelope_.count_found(level), margin);
  tree_.answer(margin, true, stop_at - budget_.spent());
}

// Asks `questions` with fewer rows allowed, and allows more for as long as `work` lasts. The cost
// grows geometrically, so the rungs draw closer as the work runs low.
void Schedule::climb_ladder(std::span<const Question> questions, double work) {
  const double stop_at = budget_.spent() + work;
  std::vector<Question> easier;
  for (int step = 1; !budget_.exhausted();) {
    int shortfall = 0;
    for (const Question& q : questions) {
      if (envelope_.found(q.last) > q.level) return;
      shortfall = std::max(shortfall, q.last + 1 - envelope_.count_bound(q.level));
    }
    if (shortfall <= 0) return;
    const int fewer = std::max(0, shortfall - step);
    easier.clear();
    for (const Question& q : questions) {
      const int rank = q.last - fewer;
      if (rank >= envelope_.count_bound(q.level)) easier.push_back({rank, rank, q.level});
    }
    const double before = budget_.spent();
    if (!tree_.answer(easier, false, (stop_at - before) / (step > 1 ? 3 : 1))) {
      if (step == 1) return;
      step = 1;
      continue;
    }
    const double cost = budget_.spent() - before, left = stop_at - budget_.spent();
    step = cost < left / 30  ? std::min(2 * step, 1 + shortfall / 4)
           : cost < left / 8 ? step
                             : (step + 1) / 2;
  }
}

}  // namespace sdfast::first_order
