#pragma once

namespace sdfast::first_order {

enum class Solver {
  kAuto,    // the search, handing the cells that resist it to HiGHS
  kSearch,  // the search alone
  kHighs,   // one MILP for each question
};

}  // namespace sdfast::first_order
