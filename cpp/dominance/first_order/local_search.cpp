#include "dominance/first_order/local_search.hpp"

#include "dominance/first_order/knob.hpp"

namespace sdfast::first_order {

void LocalSearch::offer(std::span<const double> weights) {
  const auto values = values_at(sample_, weights, scratch_);
  sorter_.sort(values);
  envelope_.raise(0, values, weights);
  budget_.spend(sample_.rows() * (25 + 0.2 * sample_.corners()));
}

double LocalSearch::order_statistic(std::span<const double> values, int rank) {
  budget_.spend(6.0 * sample_.rows());
  return sorter_.select(values, rank);
}

void LocalSearch::ignore_below(std::span<const double> values, double cutoff) {
  ignored_.assign(sample_.stride(), kInfinity);
  for (std::size_t t = 0; t < values.size(); ++t) ignored_[t] = values[t] < cutoff ? kInfinity : 0;
}

void LocalSearch::climb(int rank, std::span<const double> weights) {
  point_.assign(weights.begin(), weights.end());
  std::span<const double> values = values_at(sample_, point_, values_);
  double value = order_statistic(values, rank);
  while (!budget_.exhausted()) {
    ignore_below(values, value);
    budget_.spend(lp_.maximise(sample_, ignored_.data()));
    const double reached = order_statistic(values = lp_.values(), rank);
    if (reached <= value + kRounding) break;
    value = reached;
    point_.assign(lp_.mix().begin(), lp_.mix().end());
  }
  if (value > envelope_.found(rank) + kRounding) offer(point_);
}

void LocalSearch::exchange(int rank) {
  for (bool improved = rank > 0; improved && !budget_.exhausted();) {
    const double before = envelope_.found(rank);
    ignore_below(values_at(sample_, envelope_.witness(rank), values_), before - kRounding);
    std::vector<double> ignored = ignored_;
    if (std::ranges::count(ignored, 0.0) < 2) return;
    budget_.spend(lp_.maximise(sample_, ignored.data()));
    for (const int row : std::vector<int>(lp_.binding().begin(), lp_.binding().end())) {
      ignored[row] = kInfinity;
      budget_.spend(lp_.maximise(sample_, ignored.data()));
      ignored[row] = 0;
      climb(rank, lp_.mix());
    }
    improved = envelope_.found(rank) > before + kRounding;
  }
}

double LocalSearch::random_share() { return (random_() + 0.5) / 0x1p32; }

// Moves the walker to a random point on the line that trades weight between two columns, and
// returns its count. Each further row at or below `level` makes a point less likely by the factor
// `odds`.
int LocalSearch::move_between(int from, int to, double level, double odds) {
  const double pooled = walker_[from] + walker_[to];
  const double *first = sample_.at(from), *second = sample_.at(to);
  const int rows = sample_.rows();
  Crossing* crossings = room_for(crossings_, rows + 1);
  int size = 0, count = 0;
  for (int t = 0; t < rows; ++t) {
    const double slope = second[t] - first[t];
    const double start = walker_values_[t] - walker_[to] * slope - level;
    const bool below = start <= 0;
    count += below;
    crossings[size] = {-start / slope, below ? -1 : 1};
    size += below != (start + pooled * slope <= 0);
  }
  crossing_sorter_.sort({crossings, crossings + size});
  crossings[size++] = {pooled, 0};
  budget_.spend(100 + 3.0 * rows + 25.0 * size);

  int least = count;
  for (int i = 0, here = count; i < size; here += crossings[i++].change)
    least = std::min(least, here);
  double powers[24] = {1}, total = 0, chosen = walker_[to], start = 0;
  for (int i = 1; i < 24; ++i) powers[i] = powers[i - 1] * odds;
  int chosen_count = rows;
  for (int i = 0; i < size; start = crossings[i].at, count += crossings[i++].change) {
    if (count - least >= 24 || crossings[i].at - start < kTie) continue;
    total += powers[count - least];
    if (random_share() * total > powers[count - least]) continue;
    // The ends of the line are where the best weights mostly lie.
    chosen = i == 0 && size > 1          ? 0
             : i == size - 1 && size > 1 ? pooled
                                         : start + random_share() * (crossings[i].at - start);
    chosen_count = count;
  }
  const double step = chosen - walker_[to];
  for (int t = 0; t < rows; ++t) walker_values_[t] += step * (second[t] - first[t]);
  walker_[to] = chosen;
  walker_[from] = pooled - chosen;
  return chosen_count;
}

void LocalSearch::wander(const Question& question, double work) {
  const int n = sample_.corners();
  const double stop_at = budget_.spent() + work;
  const auto going = [&] { return n > 1 && budget_.spent() < stop_at && !budget_.exhausted(); };
  while (going()) {
    const auto best = envelope_.witness(question.last);
    walker_.assign(best.begin(), best.end());
    const double stray = random_() % 2 ? random_share() : 0;
    for (double& share : walker_) share *= 1 - stray;
    walker_[random_() % n] += stray;
    values_at(sample_, walker_, walker_values_);
    const double odds = KNOB(ODDS, 0.5) * random_share();
    int least = sample_.rows();
    for (int step = 0; step < KNOB(STEPS, 20) * n && going(); ++step) {
      const int from = random_() % n, to = (from + 1 + random_() % (n - 1)) % n;
      if (walker_[from] + walker_[to] <= 0) continue;
      const int count = move_between(from, to, question.level, odds);
      least = std::min(least, count);
      if (count > least || count > question.last + KNOB(NEAR, 3) || step % (int)KNOB(EVERY, 4))
        continue;
      climb(question.last, walker_);
    }
  }
}

}  // namespace sdfast::first_order
