#pragma once

#include <memory>

#include "app/sensor/sensor_settings.h"
#include "core/correlator/circuit/cell_array.h"
#include "hw/ic/board_link.h"
#include "hw/ic/ic_correlator.h"
#include "hw/instruments/instrument_bench.h"

namespace mpsense {

/// The profile, with what the user changed.
[[nodiscard]] IcProfile ic_profile(const IcSettings& settings);

/// The emulated chip that the settings name; the default one when they name hardware.
[[nodiscard]] ChipModel emulated_chip(const IcSettings& settings);

/// The bench file that the settings name; empty when they name a board.
[[nodiscard]] std::string bench_file_of(const IcSettings& settings);

/// The SPI link to the board, or to the chip on a bench.
[[nodiscard]] std::shared_ptr<BoardLink> open_board(const IcSettings& settings);

/// What drives and reads the chip: the instruments of a bench file, or else the board itself. One sweep
/// can take instruments minutes, so they switch off and fail as soon as the program is interrupted.
[[nodiscard]] InstrumentBench open_bench(const IcSettings& settings, const std::shared_ptr<BoardLink>& link);

/// A chip that is configured but not calibrated.
[[nodiscard]] std::unique_ptr<IcCorrelator> open_chip(const IcSettings& settings,
                                                      const std::shared_ptr<BoardLink>& link, bool real);

/// The `ic` backend: it loads the calibration, or calibrates the emulator, or warns that there is none.
[[nodiscard]] std::unique_ptr<Correlator> make_ic_correlator(const IcSettings& settings, FrameShape shape);

}  // namespace mpsense
