#pragma once

#include "hw/ic/bench.h"
#include "hw/ic/board_link.h"
#include "hw/instruments/bench_file.h"
#include "hw/instruments/scpi.h"

namespace mpsense {

struct InstrumentIdentity {
  std::string name;  ///< Its role and address.
  std::string identity;
};

struct InstrumentBench {
  Bench bench;
  std::vector<InstrumentIdentity> instruments;
  /// All about the bench that shapes the transfer curve, so that a calibration serves no other.
  std::string description;
};

/// The paper's bench: a generator plays x and y, a signal source gives the clock, and an oscilloscope or a
/// digitizer reads the output. `chip` only programs the chip.
///
/// This identifies the instruments and changes nothing. Control::configure switches the outputs on as its last
/// step. They go off at a reset, at the first failure or request to stop, and when the bench is let go or the
/// program dies. After a failure every call throws.
[[nodiscard]] InstrumentBench open_instrument_bench(const BenchFile& file, std::shared_ptr<BoardLink> chip,
                                                    ScpiOptions options = {});

}  // namespace mpsense
