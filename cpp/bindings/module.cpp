#include <pybind11/pybind11.h>

namespace sdfast::bindings {
void bind_budget(pybind11::module_ module);
void bind_first_order(pybind11::module_ module);
void bind_higher_order(pybind11::module_ module);
void bind_pairwise(pybind11::module_ module);
void bind_probit(pybind11::module_ module);
void bind_resampling(pybind11::module_ module);
}  // namespace sdfast::bindings

PYBIND11_MODULE(_core, module) {
  using namespace sdfast::bindings;
  bind_budget(module);
  bind_first_order(module.def_submodule("first_order"));
  bind_probit(module.def_submodule("probit"));
  bind_higher_order(module.def_submodule("higher_order"));
  bind_pairwise(module.def_submodule("pairwise"));
  bind_resampling(module.def_submodule("resampling"));
}
