// Branch and bound over the weights, for many levels at once.
//
// A cell is halved across an edge or, once its questions lie too far apart to share a bound,
// visited once for each half of them. One that halving does not thin is split where its rows meet.
// Small cells, and those that neither split helps, are finished outright. The depth is capped, so
// the recursion cannot exhaust the stack.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "dominance/budget.hpp"
#include "dominance/first_order/conflicts.hpp"
#include "dominance/first_order/envelope.hpp"
#include "dominance/first_order/finisher.hpp"
#include "dominance/first_order/level_cell.hpp"
#include "dominance/first_order/local_search.hpp"
#include "dominance/first_order/pinch.hpp"
#include "dominance/first_order/sorting.hpp"

namespace sdfast::first_order {

class LevelTree {
 public:
  LevelTree(const Table& sample, Envelope& envelope, LocalSearch& local, Solver solver,
            Budget& budget);

  // Answers `questions` into the envelope with at most `work`, and says whether it finished. If
  // `follow` is set, a yes leads on to the envelope's next question for the same ranks.
  bool answer(std::span<const Question> questions, bool follow, double work);

  // Seeks a yes to `question` in one simplex, given by the weights at each of its n corners, and
  // says whether `work` was enough. A no is not recorded, as it holds only there.
  bool explore(const Question& question, std::span<const double> corner_weights, double work);

 private:
  void begin(std::span<const Question> questions, bool follow, double work);
  void visit(int depth, const Columns& columns, std::span<const int> fresh);
  bool resolve(int depth);
  bool narrow(int depth, const LevelCell& source, const Columns& columns,
              std::span<const int> fresh);
  bool reload(int depth);
  void load_corners(const LevelCell& source, LevelCell& cell);
  bool survives_conflicts(LevelCell& cell);
  void split_questions(int depth);
  void split_cell(int depth, const Split& split);
  void split_around(int depth, std::vector<double> shares);
  Verdict finish(LevelCell& cell, double work);

  LevelCell& child_of(int depth);
  void set_demands(const LevelCell& cell);
  void record(const LevelCell& source, const LevelCell& cell, std::span<const double> values,
              std::span<const double> weights);
  void refresh(LevelCell& cell);
  void leave_open(const LevelCell& cell);

  const Table& sample_;
  Envelope& envelope_;
  LocalSearch& local_;
  Budget& budget_;
  bool follow_ = false;
  double stop_at_ = 0, local_work_ = 0;
  int max_depth_;
  // The cell at each depth. The first is the whole simplex with every row.
  std::deque<LevelCell> path_;
  std::vector<char> open_;

  Demands demands_;
  Conflicts conflicts_;
  Finisher finisher_;
  Pinch pinch_;
  Maximin<double> lp_;
  Sorter<double> sorter_;
  Table gathered_, reloaded_;
  std::vector<double> ranges_, sorted_, values_, ignored_;
  std::vector<int> chosen_;
  std::vector<Question> asked_;
};

}  // namespace sdfast::first_order
