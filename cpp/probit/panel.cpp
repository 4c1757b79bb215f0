#include "probit/panel.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace sdfast::probit {
namespace {

// The work grows without limit in both.
constexpr double kMostSigma = 1000, kMostRho = 0.9999;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

void check_gaps(std::span<const double> gaps) {
  for (const double gap : gaps) {
    require(gap >= 1 && gap < kInfinity && gap == std::floor(gap), "a gap is not 1, 2, 3...");
  }
}

void check(const Panel& panel, const bool serial) {
  check_gaps(panel.gap);
  for (std::size_t t = 0; t < panel.lower.size(); ++t) {
    require(panel.lower[t] < panel.upper[t], "an interval is empty");
  }
  for (std::size_t k = 0; k < panel.size(); ++k) {
    require(0 <= panel.begin[k] && panel.begin[k] <= panel.end[k] &&
                panel.end[k] <= std::ssize(panel.lower),
            "a stretch lies outside the rows");
    require(panel.sigma[k] >= 0 && panel.sigma[k] <= kMostSigma, "sigma is out of range");
    require(std::abs(panel.rho[k]) <= (serial ? kMostRho : 0), "rho is out of range");
  }
}

// `make_method` gives each thread a function of (entity, its number, score, budget).
template <class MakeMethod>
Scores score_entities(const Panel& panel, const Workers& workers, const MakeMethod& make_method) {
  for (std::size_t k = 0; k < panel.size(); ++k) {
    require(panel.begin[k] == (k == 0 ? 0 : panel.end[k - 1]) && panel.begin[k] < panel.end[k],
            "entities must have rows, and follow one another");
  }
  const std::vector<double> by_entity(panel.size()), by_row(panel.lower.size());
  Scores scores{by_entity, by_entity, by_entity, by_row, by_row};
  workers.run(panel.size(), [&] {
    return [&, method = make_method()](std::size_t k, Budget& budget) mutable {
      const Entity entity = panel[k];
      Score score{std::span(scores.d_lower).subspan(panel.begin[k], entity.size()),
                  std::span(scores.d_upper).subspan(panel.begin[k], entity.size())};
      method(entity, k, score, budget);
      scores.value[k] = score.value;
      scores.d_sigma[k] = score.d_sigma;
      scores.d_rho[k] = score.d_rho;
    };
  });
  return scores;
}

}  // namespace

Entity Panel::operator[](std::size_t k) const {
  const auto cut = [&](auto rows) { return rows.subspan(begin[k], end[k] - begin[k]); };
  return {cut(lower), cut(upper), cut(gap), sigma[k], rho[k]};
}

Scores integrate(const Panel& panel, const QuadratureOptions& options, const Workers& workers) {
  check(panel, options.serial);
  return score_entities(panel, workers, [&] {
    return [quadrature = Quadrature(options)](const Entity& entity, std::size_t, Score& score,
                                              Budget& budget) mutable {
      quadrature.evaluate(entity, score, budget);
    };
  });
}

Scores simulate(const Panel& panel, const GhkOptions& options, const Workers& workers) {
  check(panel, true);
  require(options.draws > 0, "there are no draws");
  return score_entities(panel, workers, [&] {
    return [ghk = Ghk(options)](const Entity& entity, std::size_t k, Score& score,
                                Budget& budget) mutable { ghk.evaluate(entity, k, score, budget); };
  });
}

Scores pool(std::span<const double> lower, std::span<const double> upper, const Workers& workers) {
  constexpr std::size_t kChunk = 4096;
  const std::vector<double> by_row(lower.size());
  Scores scores{by_row, {}, {}, by_row, by_row};
  workers.run((lower.size() + kChunk - 1) / kChunk, [&] {
    return [&](std::size_t chunk, Budget& budget) {
      for (std::size_t t = chunk * kChunk; t < std::min(lower.size(), (chunk + 1) * kChunk); ++t) {
        require(lower[t] < upper[t], "an interval is empty");
        const Interval interval = normal_interval(lower[t], upper[t]);
        scores.value[t] = interval.log_probability();
        scores.d_lower[t] = -interval.at_lower;
        scores.d_upper[t] = interval.at_upper;
      }
      budget.spend(100.0 * kChunk);
    };
  });
  return scores;
}

std::vector<double> extend(const Panel& panel, std::span<const double> gap,
                           std::span<const double> edges, std::size_t intervals,
                           const QuadratureOptions& options, const Workers& workers) {
  check(panel, options.serial);
  check_gaps(gap);
  std::vector<double> values(panel.size() * intervals);
  workers.run(panel.size(), [&] {
    return [&, quadrature = Quadrature(options)](std::size_t k, Budget& budget) mutable {
      const Entity past = panel[k];
      const auto followed = [](std::span<const double> rows, double last) {
        std::vector<double> longer(rows.size() + 1, last);
        std::ranges::copy(rows, longer.begin());
        return longer;
      };
      auto lower = followed(past.lower, 0), upper = followed(past.upper, 0);
      const auto gaps = followed(past.gap, gap[k]);
      for (std::size_t j = 0; j < intervals; ++j) {
        lower.back() = edges[k * (intervals + 1) + j];
        upper.back() = edges[k * (intervals + 1) + j + 1];
        require(lower.back() <= upper.back(), "the edges do not rise");
        Score score{.d_lower = {}, .d_upper = {}, .value = -kInfinity};
        if (lower.back() < upper.back()) {
          quadrature.evaluate({lower, upper, gaps, past.sigma, past.rho}, score, budget);
        }
        values[k * intervals + j] = score.value;
      }
    };
  });
  return values;
}

}  // namespace sdfast::probit
