#pragma once

#include <complex>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// One way in which a signal repeats itself. Lengths count the standard's clock.
struct PrefixMode {
  double size = 0;    ///< The lag at which it matches itself.
  double guard = 0;   ///< For how long it does so.
  double period = 0;  ///< How often.
  int carriers = 0;   ///< Given where the standard's pilots are searched for in this mode.
};

/// A word that opens each period of a vestigial-sideband signal, whose carrier is its pilot.
struct SyncWord {
  size_t period = 0;
  std::vector<float> word;  ///< Relative to the data's RMS.
  double pilot_hz = 0;      ///< From the channel's centre.

  /// The word's spectrum at a harmonic of its period, counted from the pilot.
  [[nodiscard]] std::complex<double> line(double harmonic) const;
};

/// Where a standard is transmitted, at one clock.
struct ChannelRule {
  double clock_hz = 0;
  std::vector<double> occupied_hz;  ///< One width on a raster; each usual one otherwise.
  double width_hz = 0;              ///< Of a channel on the raster.
  double offset_hz = 0;             ///< Of the signal, from its channel's centre.
  std::vector<double> centers_hz;   ///< The raster.
  std::vector<Band> bands;          ///< Where it may lie anywhere.
};

struct KnownPreamble;

/// What to search for, as a file in resources/standards gives it. docs/signatures.md has the format.
struct Standard {
  enum class Timing {
    continuous,  ///< Symbols follow each other for ever.
    framed,      ///< Each frame moves their timing.
    bursts       ///< Each packet does.
  };

  std::string name;
  std::string family;  ///< What a report calls a signal of this standard.
  Timing timing = Timing::continuous;
  double slice_hz = 0;  ///< The width of the slices that are correlated apart; 0 for one slice a channel.
  std::vector<PrefixMode> modes;
  std::vector<int> pilots;  ///< Carriers, within one repeat of their pattern.
  int pilot_repeat = 0;
  std::optional<SyncWord> sync;
  std::shared_ptr<const KnownPreamble> preamble;  ///< Null when it has none.
  std::vector<ChannelRule> channels;
  bool anywhere = false;  ///< The user named it, so it is searched for outside its own bands too.

  /// The carriers that are pilots in a mode, counted from the middle one.
  [[nodiscard]] std::vector<int> pilot_carriers(const PrefixMode& mode) const;
};

/// Throws UsageError with the line.
[[nodiscard]] Standard read_standard(const std::filesystem::path& path);

}  // namespace mpsense
