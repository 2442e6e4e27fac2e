#pragma once

#include "core/sensing/signatures/slicer.h"

namespace mpsense {

/// A signal's match with its own past, folded at one mode's period, in each part of a search. A fold covers so
/// short a time that a clock error hardly moves the guard within it.
struct Folds {
  struct Fold {
    double time_s = 0;  ///< Its middle.
    int64_t look = 0;   ///< The first sample of its look.
  };
  /// For the sum of a guard's cells in one part of one fold.
  struct Scale {
    float gain = 0;  ///< What a signal with no noise would give.
    float variance = 0;
  };

  size_t cells = 0;  ///< In a period.
  size_t guard_cells = 0;
  double cell_s = 0;
  std::vector<Fold> folds;
  std::vector<Scale> scales;  ///< By fold, then by part.
  std::vector<Complex>
      profiles;  ///< By fold, by part, then by cell. Cell 0 starts a whole number of periods into the stream.

  /// Leaves out later folds with another grid, which a much shorter look has.
  void append(Folds&& later);
};

/// Correlates a look with its own past, and folds the result. One thread an object.
class Folder {
 public:
  explicit Folder(const StreamCorrelator& correlator) : correlator_(correlator) {}

  /// Returns the folds of each mode of the search's standard; none for a mode that the look is too short for.
  [[nodiscard]] std::vector<Folds> fold(const Search& search, std::span<const Slice> slices, int64_t look);

 private:
  struct Product;
  [[nodiscard]] Product correlate(const Part& part, std::span<const Slice> slices, double lag_s,
                                  size_t halvings);
  [[nodiscard]] std::span<const Complex> level(size_t halvings);

  const StreamCorrelator& correlator_;
  /// The cells of one part at one lag, then their sums in pairs, in fours, and so on.
  std::vector<Scratch<Complex>> levels_;
  size_t levels_made_ = 0;  ///< Those below the first that is needed are made a chunk at a time, and not kept.
  std::vector<const float*> rows_;
};

}  // namespace mpsense
