#pragma once

#include "core/model/report.h"
#include "core/sensing/preambles/preamble_searcher.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// What preambles have shown. A packet counts for one report. A station or a cell is held until searches have
/// ruled it out, since the budget may not come back to it for many reports.
class PreambleLedger {
 public:
  /// The result's patch must outlive the object.
  void add(const PatchResult& result);
  /// Ends an interval. A preamble names a signal more surely than its timing does.
  void recognise(Signatures& signatures);
  /// Gives each cell to the signal that it lies in.
  void name_cells(Report& report) const;

 private:
  struct Held {
    const Patch* patch = nullptr;
    PreambleFind find;
    bool fresh = true;    ///< It was found in the open interval.
    bool backed = false;  ///< The search of prefixes has seen it too, and so will say when it ends.
    double missed_s = 0;  ///< The time that has been searched in vain since.

    [[nodiscard]] Recognition recognition() const;
  };

  std::vector<Held> held_;
};

}  // namespace mpsense
