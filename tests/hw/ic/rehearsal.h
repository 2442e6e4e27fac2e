#pragma once

#include "app/sensor/ic.h"
#include "hw/instruments/simulated/simulated_bench.h"
#include "tests/support/files.h"

namespace mpsense {

/// A simulated bench, with its file in a folder of its own.
struct Rehearsal {
  explicit Rehearsal(SimulatedBenchSettings settings = {}, RecorderKind readout = RecorderKind::oscilloscope)
      : simulated(with_profile(std::move(settings))),
        file(read_bench_file(folder.write("bench.toml", simulated.bench_file(readout)))) {}

  [[nodiscard]] std::unique_ptr<IcCorrelator> open(const IcSettings& settings = {.length = 128},
                                                   const std::stop_token& stop = {}) const {
    const IcProfile profile = ic_profile(settings);
    return std::make_unique<IcCorrelator>(open_instrument_bench(file, link(profile), {.stop = stop}).bench,
                                          profile, true, "");
  }

  [[nodiscard]] std::shared_ptr<BoardLink> link(const IcProfile& profile) const {
    return std::make_shared<BoardLink>(open_simulated_spi(address(BenchPart::chip)), profile);
  }

  [[nodiscard]] TcpAddress address(BenchPart part) const { return simulated.server(part).address(); }

  /// Whether every output is off, and the chip was never put at risk.
  [[nodiscard]] bool safely_off() const {
    const SimulatedBench::Record record = simulated.record();
    return record.inputs_on == 0 && !record.clock_on && !record.overdriven && !record.driven_unready;
  }

  TempFolder folder;
  SimulatedBench simulated;
  BenchFile file;

 private:
  static SimulatedBenchSettings with_profile(SimulatedBenchSettings settings) {
    settings.profile = ic_profile({});
    settings.profile.slots = 2;  // A bare chip has no operand memory.
    return settings;
  }
};

}  // namespace mpsense
