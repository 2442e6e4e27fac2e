#pragma once

#include "core/sensing/preambles/cell_code.h"
#include "core/sensing/signatures/standard.h"
#include "core/sensing/templates/keyed_word.h"

namespace mpsense {

/// One OFDM symbol of a preamble, and how it is sent.
struct KnownSymbol {
  /// A run of the symbol's samples, which go round.
  struct Piece {
    long from = 0;
    long count = 0;
    double shift = 0;  ///< In carriers.
    double phase_turns = 0;
  };

  size_t size = 0;                           ///< In ticks.
  std::vector<long> carriers;                ///< Those that are lit, counted from the middle one.
  std::vector<std::vector<Complex>> values;  ///< By variant, then by carrier. One list may serve every variant.
  std::vector<Piece> pieces;
};

/// Within a band, a preamble is centred only at these distances from each multiple of a step.
struct PreambleGrid {
  Band band;
  double step_hz = 1;
  std::vector<double> at_hz;
};

/// A waveform that every sender of a standard sends: OFDM symbols, a keyed word, or LoRa's chirps.
/// docs/signatures.md has the format.
struct KnownPreamble {
  std::vector<KnownSymbol> symbols;
  std::optional<KeyedWord> word;
  std::vector<int> chirps;  ///< Spreading factors. Each has two variants, which rise and fall.
  std::optional<CellCode> cells;
  std::vector<PreambleGrid> grids;
  double clock_hz = 0;   ///< Of the symbols, where it is not the channel's.
  double period_s = 0;   ///< It comes at least this often; 0 when it opens packets.
  double offset_hz = 0;  ///< It is sought at least this far from its place.
  double fit = 0;        ///< The least share of a packet's power that a match must hold.
  size_t merge = 1;      ///< So many variants are added, and sought as one template.

  [[nodiscard]] size_t variants() const;
  [[nodiscard]] double tick_hz(const ChannelRule& rule) const {
    return clock_hz > 0 ? clock_hz : rule.clock_hz;
  }
  [[nodiscard]] double width_hz(const ChannelRule& rule) const;
  /// Of one template. `factor` matters to chirps alone.
  [[nodiscard]] double duration_s(const ChannelRule& rule, int factor) const;
  /// Each variant as a stream of `rate_hz` holds it, when it is centred at `center_hz` there and only `heard`
  /// passes.
  [[nodiscard]] std::vector<std::vector<Complex>> render(const ChannelRule& rule, int factor, double rate_hz,
                                                         double center_hz, Band heard) const;
};

/// Throws UsageError with the line.
[[nodiscard]] KnownPreamble read_known_preamble(const TomlNode& table);

}  // namespace mpsense
