// One HiGHS instance, owned, silent and single-threaded. Every model is a minimisation.
//
// It goes through the C API, as the bundled library has the old std::string ABI. HiGHS works to
// tolerances, so callers recount what it returns in their own arithmetic.
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "dominance/budget.hpp"

namespace sdfast::highs {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

enum class Status { kOptimal, kInfeasible, kStopped };

class Model {
 public:
  Model();

  // Both return the index of what they add.
  int add_column(double cost, double low, double high, bool integer = false);
  int add_row(double low, double high, std::span<const int> columns,
              std::span<const double> coefficients);

  void set_cost(int column, double cost);
  void set_column_bounds(int column, double low, double high);
  void set_row_bounds(int row, double low, double high);
  void set_option(const char* name, double value);
  void set_option(const char* name, int value);
  void set_option(const char* name, const char* value);
  // A feasible point for a MILP to start from.
  void set_start(std::span<const double> values);

  // Solves from the last basis, and charges the simplex iterations and nodes to `budget`. A MILP
  // stops once they cost more than `work`.
  Status solve(Budget& budget, double work = kInfinity);

  double objective() const;
  // No integer solution has a lower objective.
  double dual_bound() const;
  // The last solve's point and multipliers; empty where it has none.
  std::vector<double> values() const;
  std::vector<double> row_duals() const;

 private:
  void flush();

  std::unique_ptr<void, void (*)(void*)> highs_;
  // HiGHS rebuilds its matrix for each addition, so additions wait here and go in together.
  std::vector<double> cost_, column_low_, column_high_, row_low_, row_high_, coefficients_;
  std::vector<int> integers_, row_starts_, columns_;
  int column_count_ = 0, row_count_ = 0;
  bool has_integers_ = false;
};

}  // namespace sdfast::highs
