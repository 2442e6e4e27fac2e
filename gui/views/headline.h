#pragma once

#include <QLabel>

#include "app/service/session.h"

namespace mpsense {

/// Names the best hole, or says why there is none.
class Headline final : public QLabel {
 public:
  struct Facts {
    const Report* report;  ///< The latest, or null.
    std::span<const TrackedHole> holes;
    std::span<const KnownEmitter> emitters;
    const std::optional<Session::Offer>& offer;
    const Presentation& presentation;
    const std::string& stale;  ///< Why it is not the present; empty when it is.
  };

  Headline();
  void show_facts(const Facts& facts);
};

}  // namespace mpsense
