// A simplex of weights, with the questions that it might still answer with a yes.
//
// It keeps only the rows undecided for those. A row is lost if no corner lifts it above their
// lowest level, and safe if every corner lifts it above their highest.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dominance/first_order/envelope.hpp"
#include "dominance/first_order/table.hpp"

namespace sdfast::first_order {

struct LevelCell {
  // The weights at each corner, one corner after another.
  std::vector<double> corner_weights;
  // The corner behind each column of `values`. The others are no better on any undecided row, or
  // lift none.
  std::vector<int> corners;
  // Whether this cell dropped any that it was made with.
  bool dropped_corners = false;
  Table values;
  // Where the undecided rows stand in the sample.
  std::vector<int> rows;
  int lost = 0;
  // No safe row falls below this, so the cell holds all that any lower level needs.
  double ceiling = kInfinity;

  std::vector<Question> questions;
  // Of the envelope, when the questions were last brought up to date.
  std::uint64_t version = 0;
  // For each question, how many of the rows that some corner lifts may yet be lost.
  std::vector<int> allowances;

  // Splits in a row that have decided nothing.
  int stalls = 0;
  // The values at the corner that splitting this cell adds.
  std::vector<double> added;

  bool serves(std::span<const Question> asked) const {
    return asked.back().level + kRounding < ceiling;
  }

  // Keeps the questions whose allowance is at least `least`, and says whether any is left.
  bool keep_questions(long least) {
    std::size_t kept = 0;
    for (std::size_t q = 0; q < questions.size(); ++q) {
      questions[kept] = questions[q];
      allowances[kept] = allowances[q];
      kept += allowances[q] >= least;
    }
    questions.resize(kept);
    allowances.resize(kept);
    return kept > 0;
  }

  // The n weights at a `mix` of the corners.
  std::vector<double> weights_at(std::span<const double> mix, int n) const;

  // Sets the allowances, given the rows lost already and the greatest value of each other row.
  void set_allowances(int lost_already, std::span<const double> highest);

  // Keeps the undecided ones among the rows of `source`, whose values here are `columns`.
  void take_rows(const LevelCell& source, const Columns& columns, const Ranges& ranges);
};

}  // namespace sdfast::first_order
