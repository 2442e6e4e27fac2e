#pragma once

#include <array>
#include <filesystem>

#include "core/base/socket.h"

namespace mpsense {

/// No input of the chip may leave the range from 0 V to this, its supply.
inline constexpr double chip_limit_v = 0.8;

/// What a source drives. It states its level for 50 ohms, and gives twice that into an open line.
enum class LineLoad { open, terminated };

/// The volts at the chip for each volt that an instrument is asked for.
constexpr double load_gain(LineLoad load) {
  return load == LineLoad::open ? 2 : 1;
}

/// The power at which a sine spans the chip's whole range.
[[nodiscard]] double highest_clock_dbm(LineLoad load);

struct GeneratorSettings {
  TcpAddress address;
  std::array<int, 2> channels{1, 3};  ///< Of x and y. The first marker of x's channel starts the chip.
  double swing_v = chip_limit_v;      ///< From peak to peak at the chip, about the middle of its range.
  LineLoad load = LineLoad::open;
  LineLoad marker_load = LineLoad::open;
  bool external_reference = false;
};

struct ClockSettings {
  TcpAddress address;
  double power_dbm = 0;
  LineLoad load = LineLoad::open;
  double multiple = 1;  ///< Its frequency over the chip's sample rate.
};

enum class RecorderKind { oscilloscope, digitizer };

struct RecorderSettings {
  RecorderKind kind = RecorderKind::oscilloscope;
  TcpAddress address;  ///< A digitizer is part of the generator, and has none.
  int channel = 1;
  int trigger_channel = 2;
  double center_v = 0;
  double range_v = 0;  ///< How far the output may stray from the centre, either way.
  double gain = 1;     ///< From the chip's differential output to the instrument.
  double delay_s = 0;  ///< How much later the output arrives than the marker says.
};

/// The paper's bench, as docs/bench.md describes it.
struct BenchFile {
  std::string spi;  ///< As --ic would name it.
  double timeout_s = 0;
  GeneratorSettings generator;
  ClockSettings clock;
  RecorderSettings readout;
};

/// Throws UsageError with the line, also for any level that the chip could not bear.
[[nodiscard]] BenchFile read_bench_file(const std::filesystem::path& path);

}  // namespace mpsense
