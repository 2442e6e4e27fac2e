#pragma once

#include "core/base/json.h"
#include "core/events/alerter.h"
#include "core/model/channel_plan.h"
#include "core/model/presentation.h"

namespace mpsense {

/// An emitter's centre, with the digits that its resolution bears.
[[nodiscard]] std::string centre_text(const KnownEmitter& emitter);

/// What kind of signal it sends, as in `fsk2 at 4.8 kBd, hops over 6 channels`. It may be empty.
[[nodiscard]] std::string kind_text(const KnownEmitter& emitter);

/// Adds the fields that say where, and how far, a signal is over a limit line.
void add_exceedance(Json& line, const Exceedance& exceedance, const Presentation& presentation);

/// Writes emissions, alerts and emitters as whole lines, of text or of JSON.
struct EmissionText {
  const ChannelPlan& channels;
  const Presentation& presentation;
  bool json = false;

  [[nodiscard]] std::string of(const Emission& emission) const;
  [[nodiscard]] std::string of(const Alert& alert) const;
  [[nodiscard]] std::string of(const std::vector<KnownEmitter>& emitters) const;
};

}  // namespace mpsense
