#pragma once

// liquid.h uses std::complex only when <complex> comes first.
#include <complex>

#include <liquid/liquid.h>
