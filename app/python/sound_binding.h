#pragma once

#include <pybind11/pybind11.h>

namespace mpsense {

void bind_sound(pybind11::module_& module);

}  // namespace mpsense
