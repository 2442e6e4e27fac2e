#pragma once

#include "core/sensing/judge/evidence.h"

namespace mpsense {

/// What one tuning, or one row of a log, showed in an interval.
struct View {
  Evidence evidence;
  Band heard;                           ///< The part of it that is to be used.
  Band usable;                          ///< The part that nothing aliases into.
  std::optional<double> oscillator_hz;  ///< A mixer puts its DC spike here, and mirrors signals about it.
};

/// Joins the views of a band, which lie on the bins of the first. Otherwise their order makes no difference.
///
/// Blindness yields to another's clear view. An objection never does. A signal does only when it is shown to be
/// the receiver's own: an image whose mirror is found, an alias whose source is, or the skirt of a DC spike
/// that the other tuning has too.
[[nodiscard]] Evidence combine(std::span<const View* const> views, Band band);

}  // namespace mpsense
