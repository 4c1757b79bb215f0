#pragma once
#include <cstdio>
#include <cstdlib>
#define KNOB(name, def)                                                                 \
  ([] {                                                                                 \
    static const double v = std::getenv(#name) ? std::atof(std::getenv(#name)) : (def); \
    return v;                                                                           \
  }())
inline double g_stat[16];
