#pragma once

#include <array>
#include <mutex>

#include "hw/instruments/bench_file.h"
#include "hw/instruments/simulated/scpi_server.h"
#include "hw/instruments/simulated/simulated_chip.h"
#include "hw/instruments/simulated/simulated_proteus.h"
#include "hw/instruments/simulated/simulated_rigol.h"

namespace mpsense {

/// A Keysight E8257D.
class SimulatedClock final : public ScpiDevice {
 public:
  SimulatedClock();
  [[nodiscard]] bool on() const { return is_on("output"); }
  [[nodiscard]] double frequency_hz() const { return number("frequency"); }
  /// From peak to peak, across 50 ohms.
  [[nodiscard]] double swing_v() const;
};

enum class BenchPart { generator, clock, oscilloscope, chip };

struct SimulatedBenchSettings {
  IcProfile profile;
  EmulatorSettings chip;
  uint16_t first_port = 0;  ///< The parts follow in their order. With 0, each takes any free port.
  LineLoad load = LineLoad::terminated;
  std::array<LinkFault, 4> faults;  ///< For each part.
  /// Also cuts short replies. TCP allows that, but real instruments seldom do it, and sigrok cannot read them.
  bool ragged_replies = true;
  /// Told of each change at the chip's pins, from the servers' threads.
  std::function<void(const std::string& news)> report;
};

/// The paper's bench on loopback, wired as docs/bench.md shows. Safe from any thread.
class SimulatedBench {
 public:
  /// What the chip has met so far.
  struct Record {
    int inputs_on = 0;  ///< The generator's outputs and marker.
    bool clock_on = false;
    bool overdriven = false;
    bool driven_unready = false;  ///< An input came on before the chip had its settings and its clock.
    uint64_t uploads = 0;         ///< Of waveforms.
  };

  explicit SimulatedBench(SimulatedBenchSettings settings);

  [[nodiscard]] const ScpiServer& server(BenchPart part) const { return *servers_.at(size_t(part)); }
  [[nodiscard]] Record record() const;
  /// The text of a bench file that describes it.
  [[nodiscard]] std::string bench_file(RecorderKind readout) const;

  /// Starts every such file.
  static constexpr std::string_view first_line = "# Written by mpsense simulate-bench.";

 private:
  void on_marker();
  void watch_pins();

  SimulatedBenchSettings settings_;
  mutable std::mutex mutex_;
  SimulatedProteus generator_;
  SimulatedClock clock_;
  SimulatedRigol scope_;
  SimulatedChip chip_;
  Record record_;
  std::vector<std::unique_ptr<ScpiServer>> servers_;
};

}  // namespace mpsense
