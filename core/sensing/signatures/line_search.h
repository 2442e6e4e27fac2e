#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/sensing/signatures/prefix_match.h"

namespace mpsense {

/// Searches the fine spectrum of a look for the lines that pilots and sync words make. One thread an object.
class LineSearch {
 public:
  /// With a `backend`, a match counts only when that confirms it.
  LineSearch(const StreamCorrelator& correlator, Correlator* backend, FftCache& ffts)
      : correlator_(correlator), backend_(backend), ffts_(ffts) {}

  /// Starts on a look, whose slices must outlive the searches.
  void take(std::span<const Slice> slices);
  /// No later search of this look needs that slice, so the memory of its spectrum can serve another.
  void release(size_t slice);

  /// Finds a vestigial-sideband signal's pilot, and then correlates the lines counted from it with the sync
  /// word, which tells it from a spur. Nothing when the pilot is out of view.
  [[nodiscard]] std::optional<Match> match_sync(const Search& search);
  /// Adds up the power of a mode's continual pilots. It takes the receiver's oscillator and its sample clock to
  /// come from one crystal. Nothing when too few are in view.
  [[nodiscard]] std::optional<Match> match_pilots(const Search& search, const PrefixMode& mode);

 private:
  /// In rising frequency, and scaled so that noise has a power of 1.
  struct Spectrum {
    bool made = false;
    double first_hz = 0;
    double bin_hz = 1;
    Scratch<Complex> bins;
    Scratch<float> limited;  ///< Their powers, limited so that one spur counts for little; empty until needed.
  };

  Spectrum& spectrum(size_t index);
  /// The spectrum that holds `band` whole, or null.
  Spectrum* spectrum_at(const Search& search, Band band);
  [[nodiscard]] double look_s(const Search& search) const;
  [[nodiscard]] double sync_figure(const Search& search, double pilot_hz, double& tries, double& share);
  [[nodiscard]] bool stands(double surprise, std::span<const Complex> x, std::span<const Complex> t) const;

  const StreamCorrelator& correlator_;
  Correlator* backend_;
  FftCache& ffts_;
  std::span<const Slice> slices_;
  std::vector<Spectrum> spectra_;
  std::vector<Spectrum> spare_;
};

}  // namespace mpsense
