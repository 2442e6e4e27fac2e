#pragma once

#include "core/model/report.h"
#include "core/sensing/signatures/search_plan.h"

namespace mpsense {

/// What other signals leave to a search.
struct Clearness {
  double share = 1;   ///< Of a weak signal.
  bool pilot = true;  ///< A weak pilot would show. A sync word is counted from it.

  /// Whether the spans that were searched before add little to those that are searched now.
  [[nodiscard]] bool outdates(const Clearness& before) const;
};

/// `seen` is the spectrum of the tuning whose `view` was searched. It may be empty.
[[nodiscard]] Clearness clearness_of(const Search& search, Band view, const Survey& seen);

}  // namespace mpsense
