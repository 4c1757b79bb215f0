#include "dominance/first_order/level_tree.hpp"

#include <numeric>

namespace sdfast::first_order {

namespace {

// The share of the work that climbing may take from the proof.
constexpr double kLocalShare = 0.05;
// At or below either of these, branching on rows is quicker than splitting the cell.
constexpr int kSmallAllowance = 4, kFewRows = 8;
// The work that branching on rows gets in a stalled cell before it is split where its rows meet.
constexpr double kShortTry = 1e5;

// How many ranks apart a cell's questions may lie and still share its bound. Sharing blunts the
// conflicts, which wide cells live on, and saves passes over the rows, which narrow cells live on.
double shared_spread(int allowance, const Table& values) {
  const double corners = values.corners();
  return (0.7 * allowance + 5 * values.rows() / (corners * corners)) / corners;
}

}  // namespace

LevelTree::LevelTree(const Table& sample, Envelope& envelope, LocalSearch& local, Solver solver,
                     Budget& budget)
    : sample_(sample),
      envelope_(envelope),
      local_(local),
      budget_(budget),
      max_depth_(max_depth(sample)),
      path_(1),
      finisher_(solver) {
  const int n = sample.corners();
  LevelCell& root = path_[0];
  root.corner_weights.assign(n * n, 0.0);
  for (int j = 0; j < n; ++j) {
    root.corner_weights[j * n + j] = 1;
    root.corners.push_back(j);
  }
  root.rows.resize(sample.rows());
  std::iota(root.rows.begin(), root.rows.end(), 0);
}

void LevelTree::begin(std::span<const Question> questions, bool follow, double work) {
  follow_ = follow;
  stop_at_ = budget_.spent() + work;
  open_.assign(sample_.rows(), false);
  path_[0].questions.assign(questions.begin(), questions.end());
  path_[0].version = envelope_.version() - 1;
  child_of(0);
}

bool LevelTree::explore(const Question& question, std::span<const double> corner_weights,
                        double work) {
  begin({&question, 1}, false, work);
  path_[1].corner_weights.assign(corner_weights.begin(), corner_weights.end());
  load_corners(path_[0], path_[1]);
  visit(1, reloaded_, {});
  return !open_[question.last];
}

bool LevelTree::answer(std::span<const Question> questions, bool follow, double work) {
  begin(questions, follow, work);
  visit(1, sample_, {});

  LevelCell& root = path_[0];
  refresh(root);
  bool finished = true;
  for (const Question& question : root.questions) {
    if (open_[question.last]) {
      finished = false;
    } else {
      envelope_.cap(question.last, question.level);
    }
  }
  return finished;
}

// `columns` are the parent's rows at this cell's corners, of which the `fresh` are yet untried.
void LevelTree::visit(int depth, const Columns& columns, std::span<const int> fresh) {
  LevelCell& cell = path_[depth];
  if (budget_.exhausted() || budget_.spent() > stop_at_) return leave_open(cell);
  if (!narrow(depth, path_[depth - 1], columns, fresh)) return;
  do {
    const bool found_here = resolve(depth);
    if (!found_here && !cell.dropped_corners) return;
    refresh(cell);
    // A corner was dropped for levels below the ceiling only. If one has risen past it, the parts
    // already searched did not stand for the whole cell, so it is searched again.
    if (!found_here)
      std::erase_if(cell.questions, [&](const Question& q) { return cell.serves({&q, 1}); });
  } while (!cell.questions.empty() && reload(depth));
}

// Prunes, splits or finishes the cell. Returns true if finishing it ended at a yes.
bool LevelTree::resolve(int depth) {
  LevelCell& cell = path_[depth];
  const bool has_room = !finisher_.takes_everything() && depth < max_depth_;
  const bool stalled = cell.stalls > 4 + 2 * cell.values.corners();
  const bool may_split = has_room && !stalled;
  const int spread = cell.questions.back().last - cell.questions.front().last;
  const int allowance = std::ranges::max(cell.allowances);
  if (spread <= (may_split ? shared_spread(allowance, cell.values) : 0)) {
    set_demands(cell);
    if (!finisher_.takes_everything() && !survives_conflicts(cell)) return false;
    const bool small =
        spread == 0 && (allowance <= kSmallAllowance || demands_.slack.rows() <= kFewRows);
    const Split split = may_split && !small ? conflicts_.split(budget_) : Split{};
    if (split.crossings > 1) {
      split_cell(depth, split);
      return false;
    }
  }
  if (spread > 0) {
    split_questions(depth);
    return false;
  }
  if (has_room && stalled) {
    const Verdict verdict = finish(cell, kShortTry);
    if (verdict != Verdict::kOpen) return verdict == Verdict::kFound;
    if (const auto shares = pinch_.find(demands_.slack, budget_); !shares.empty()) {
      split_around(depth, {shares.begin(), shares.end()});
      return false;
    }
  }
  const Verdict verdict = finish(cell, kInfinity);
  if (verdict == Verdict::kOpen) leave_open(cell);
  return verdict == Verdict::kFound;
}

// Makes the cell at `depth` from the rows of `source`. Returns false if no question is left.
bool LevelTree::narrow(int depth, const LevelCell& source, const Columns& columns,
                       std::span<const int> fresh) {
  LevelCell& cell = path_[depth];
  const int n = sample_.corners();
  const double passes = std::min<double>(cell.questions.size(), 40);
  budget_.spend(200 + columns.rows * (5 + 1.2 * columns.corners + 0.4 * passes));
  refresh(cell);
  for (const int corner : fresh) {
    if (cell.questions.empty() || !source.serves(cell.questions)) break;
    cell.set_allowances(source.lost, columns.column(corner));
    if (std::ranges::max(cell.allowances) < 0) continue;
    const auto weights = std::span(cell.corner_weights).subspan(cell.corners[corner] * n, n);
    record(source, cell, columns.column(corner), weights);
    refresh(cell);
  }
  if (cell.questions.empty()) return false;
  if (!source.serves(cell.questions)) return reload(depth);

  const Ranges ranges = row_ranges(columns, ranges_);
  cell.set_allowances(source.lost, ranges.high);
  if (!cell.keep_questions(0)) return false;
  cell.take_rows(source, columns, ranges);
  return true;
}

// Takes the cell's rows afresh from the nearest ancestor that serves its risen levels.
bool LevelTree::reload(int depth) {
  LevelCell& cell = path_[depth];
  int ancestor = depth - 1;
  while (!path_[ancestor].serves(cell.questions)) --ancestor;
  load_corners(path_[ancestor], cell);
  // The root lists its corners as 0, 1, 2 and so on.
  const auto every_corner = std::span(path_[0].corners).first(cell.corners.size());
  return narrow(depth, path_[ancestor], reloaded_, every_corner);
}

// Sets `reloaded_` to the rows of `source` at the corners of `cell`. Corners dropped below `source`
// come back. Those that it had dropped must not, as its rows say nothing of them.
void LevelTree::load_corners(const LevelCell& source, LevelCell& cell) {
  cell.corners = source.corners;
  const int n = sample_.corners(), corners = static_cast<int>(cell.corners.size());
  select_rows(sample_, source.rows, 0, gathered_);
  reloaded_.reshape(gathered_.rows(), corners);
  for (int j = 0; j < corners; ++j) {
    const auto weights = std::span(cell.corner_weights).subspan(cell.corners[j] * n, n);
    std::ranges::copy(values_at(gathered_, weights, values_), reloaded_.at(j));
  }
  budget_.spend(200 + gathered_.size() * (2 + 0.2 * n));
}

// A conflict at the lowest level is one at every level, if none of its rows is counted as lost.
void LevelTree::set_demands(const LevelCell& cell) {
  const double lowest = cell.questions.front().level + kRounding;
  const double highest = cell.questions.back().level + kRounding;
  const Columns columns = cell.values;
  if (cell.questions.size() == 1) {
    shift_rows(cell.values, lowest, demands_.slack);
  } else {
    const Ranges ranges = row_ranges(columns, ranges_);
    int* chosen = room_for(chosen_, columns.rows);
    int kept = 0;
    for (int t = 0; t < columns.rows; ++t) {
      chosen[kept] = t;
      kept += (ranges.low[t] <= lowest) & (ranges.high[t] > highest);
    }
    select_rows(columns, {chosen, chosen + kept}, lowest, demands_.slack);
  }
  demands_.weight.assign(demands_.slack.rows(), 1);
  demands_.allowance = std::ranges::max(cell.allowances);
}

bool LevelTree::survives_conflicts(LevelCell& cell) {
  return cell.keep_questions(
      conflicts_.pack(demands_, std::ranges::min(cell.allowances) + 1, budget_));
}

LevelCell& LevelTree::child_of(int depth) {
  if (depth + 1 == std::ssize(path_)) path_.emplace_back();
  const LevelCell& parent = path_[depth];
  LevelCell& child = path_[depth + 1];
  child.corner_weights = parent.corner_weights;
  child.corners = parent.corners;
  child.questions = parent.questions;
  child.version = parent.version;
  child.stalls = parent.stalls;
  return child;
}

void LevelTree::split_questions(int depth) {
  const std::span<const Question> questions = path_[depth].questions;
  const std::size_t half = questions.size() / 2;
  for (const auto part : {questions.first(half), questions.subspan(half)}) {
    if (part.empty()) continue;
    LevelCell& child = child_of(depth);
    child.questions.assign(part.begin(), part.end());
    --child.stalls;
    visit(depth + 1, path_[depth].values, {});
  }
}

void LevelTree::split_cell(int depth, const Split& split) {
  LevelCell& cell = path_[depth];
  const int n = sample_.corners();
  const Columns parent = cell.values;
  split.interpolate(parent.at[split.from], parent.at[split.to], parent.rows,
                    room_for(cell.added, cell.values.stride()));
  const auto below = [&](int corner) {
    return count_at_or_below(parent.column(corner), cell.questions.front().level);
  };
  const auto weights = [&](LevelCell& of, int corner) {
    return &of.corner_weights[cell.corners[corner] * n];
  };
  // The half that keeps the better end goes first, as it is likelier to raise the envelope.
  const int worse = below(split.from) <= below(split.to) ? split.to : split.from;
  for (const int replaced : {worse, split.from + split.to - worse}) {
    LevelCell& child = child_of(depth);
    split.interpolate(weights(cell, split.from), weights(cell, split.to), n,
                      weights(child, replaced));
    Columns columns = parent;
    columns.at[replaced] = cell.added.data();
    visit(depth + 1, columns, std::span(&replaced, replaced == worse ? 1 : 0));
  }
}

// The point that has these `shares` of the cell's corners replaces each of them in turn.
void LevelTree::split_around(int depth, std::vector<double> shares) {
  LevelCell& cell = path_[depth];
  const int n = sample_.corners();
  std::ranges::copy(values_at(cell.values, shares, values_),
                    room_for(cell.added, cell.values.stride()));
  const std::vector<double> point = cell.weights_at(shares, n);
  for (int replaced = 0; replaced < cell.values.corners(); ++replaced) {
    if (shares[replaced] == 0) continue;
    LevelCell& child = child_of(depth);
    std::ranges::copy(point, &child.corner_weights[cell.corners[replaced] * n]);
    child.stalls = 0;
    Columns columns = cell.values;
    columns.at[replaced] = cell.added.data();
    visit(depth + 1, columns, {});
  }
}

// Decides a cell's one question from `demands_`, if `work` is enough.
Verdict LevelTree::finish(LevelCell& cell, double work) {
  const Verdict verdict =
      finisher_.decide(demands_, budget_, std::min(work, stop_at_ - budget_.spent()));
  if (verdict != Verdict::kFound) return verdict;

  // Widen the margin as far as the same rows allow.
  const double level = cell.questions[0].level + kRounding / 4;
  std::span<const double> mix = finisher_.mix(), values = values_at(cell.values, mix, values_);
  ignored_.assign(cell.values.stride(), kInfinity);
  for (std::size_t t = 0; t < values.size(); ++t) ignored_[t] = values[t] > level ? 0 : kInfinity;
  if (std::ranges::count(ignored_, 0.0) > 0) {
    budget_.spend(lp_.maximise(cell.values, ignored_.data()));
    if (lp_.value() > level) mix = lp_.mix(), values = lp_.values();
  }
  const std::uint64_t before = envelope_.version();
  record(cell, cell, values, cell.weights_at(mix, sample_.corners()));
  return envelope_.version() == before ? Verdict::kOpen : Verdict::kFound;
}

// Gives the envelope the `values` that `weights`, inside `cell`, have on the rows of `source`.
void LevelTree::record(const LevelCell& source, const LevelCell& cell,
                       std::span<const double> values, std::span<const double> weights) {
  sorted_.clear();
  for (const double value : values) {
    if (value > cell.questions.front().level) sorted_.push_back(std::min(value, source.ceiling));
  }
  const int first = source.lost + static_cast<int>(values.size() - sorted_.size());
  sorter_.sort(sorted_);
  sorted_.resize(std::max(1, cell.questions.back().last + 1 - first), source.ceiling);
  envelope_.raise(first, sorted_, weights);
  budget_.spend(100 + 25.0 * values.size());

  // Climbing reads every row, so it gets only a share of the work.
  if (local_work_ < kLocalShare * budget_.spent()) {
    const double before = budget_.spent();
    const int rank = std::max(first, cell.questions[cell.questions.size() / 2].last);
    local_.climb(rank, weights);
    local_.exchange(rank);
    local_work_ += budget_.spent() - before;
  }
}

// Brings the cell's questions up to date with the envelope.
void LevelTree::refresh(LevelCell& cell) {
  if (cell.version == envelope_.version()) return;
  cell.version = envelope_.version();
  auto& questions = cell.questions;
  if (!follow_) {
    std::erase_if(questions, [&](const Question& q) { return envelope_.found(q.last) > q.level; });
    return;
  }
  asked_.clear();
  for (std::size_t q = 0; q < questions.size();) {
    const int first = questions[q].first;
    int last = questions[q].last;
    while (++q < questions.size() && questions[q].first == last + 1) last = questions[q].last;
    envelope_.ask(first, last, asked_);
    budget_.spend(40 + 4.0 * (last - first));
  }
  questions.swap(asked_);
}

void LevelTree::leave_open(const LevelCell& cell) {
  for (const Question& q : cell.questions) std::fill_n(&open_[q.first], q.last + 1 - q.first, true);
}

}  // namespace sdfast::first_order
