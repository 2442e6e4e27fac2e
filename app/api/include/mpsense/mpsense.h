// The whole of mpsense's public interface. docs/library.md shows it in use.
#pragma once

#include <mpsense/availability.h>
#include <mpsense/correlator.h>
#include <mpsense/error.h>
#include <mpsense/history.h>
#include <mpsense/report.h>
#include <mpsense/scanner.h>

namespace mpsense {

/// Later releases may add names, and members at the end of a struct. They change and remove none.
using namespace v1;

}  // namespace mpsense
