#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/band.h"
#include "core/model/state.h"

namespace mpsense {

/// What a witness can say of a band.
enum class Claim : uint8_t {
  signal,     ///< Something transmits here.
  objection,  ///< Something may. It stands whatever another tuning saw.
  blindness,  ///< This tuning could not see. It yields to another tuning's clear view.
  proof,      ///< A signal of the bins' sensitivity would have shown.
  note        ///< The witness found nothing against the band. That alone never makes a hole.
};

/// One thing that a witness may have to say. Each is a constant in its witness's file.
struct Testimony {
  std::string_view check;  ///< The witness's name.
  Claim claim = Claim::note;
  std::string_view words;
  /// What an objection or a blindness makes of the band. A proof with a reason counts only by --free-below.
  std::optional<State> reason;
  std::string_view remedy;  ///< With one, the user is warned.
};

/// A number behind a finding. Its name ends in its unit, as in JSON: `_dbfs`, `_db`, `_s` or `_share`.
struct FindingFigure {
  std::string_view name;
  double value = 0;
};

/// A testimony about a band. Its texts are constants, so it may outlive the scan.
struct Finding {
  Testimony says;
  Band band;
  std::vector<FindingFigure> figures;
  std::string standard;             ///< The one that it is about, if any.
  std::optional<double> tuning_hz;  ///< The centre of the tuning that it rests on, if it rests on one.
};

}  // namespace mpsense
