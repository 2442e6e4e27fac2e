#include "core/availability/rule_levels.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/model/pulse_train.h"
#include "core/model/stored_levels.h"

namespace mpsense {
namespace {

constexpr Testimony above_the_rule{rule_check, Claim::objection, "a signal at the rule's level could be missed",
                                   State::masked};
constexpr Testimony unsought_by_rule{rule_check, Claim::objection,
                                     "a signal that the rule protects has not been ruled out", State::masked};
constexpr Testimony beyond_the_sensor{rule_check, Claim::objection, "this sensor cannot meet the rule",
                                      State::masked};

/// The highest noise power in one hertz of a band.
double highest_noise_density(const Survey& survey, Band band) {
  const auto bin_at = [&](double hz) {
    return size_t(
        std::clamp(std::round((hz - survey.first_hz) / survey.bin_hz), 0.0, double(survey.bins.size() - 1)));
  };
  const size_t first = bin_at(std::min(band.lo_hz + survey.bin_hz / 2, band.center_hz()));
  const size_t last = bin_at(std::max(band.hi_hz - survey.bin_hz / 2, band.center_hz()));
  const auto bins = std::span(survey.bins).subspan(first, last + 1 - first);
  return std::ranges::max(bins, {}, &Bin::floor).floor / (survey.noise_bins * survey.bin_hz);
}

/// The weakest such signal that the hole rules out, or infinity.
double weakest_seen_dbfs(const Protection& protection, const Hole& hole, double noise_density) {
  const bool any = protection.signal == Protection::any_signal;
  if (any && protection.bandwidth_hz == 0) return hole.sensitivity_dbfs;
  double snr_db = protection.steady ? hole.wideband_snr_db.value_or(HUGE_VAL) : HUGE_VAL;
  for (const RuledOut& ruled_out : hole.signatures) {
    if (ruled_out.standard == protection.signal) snr_db = std::min(snr_db, ruled_out.snr_db);
  }
  const double dbfs = snr_db + to_db(noise_density * protection.bandwidth_hz);
  return any ? std::max(dbfs, hole.sensitivity_dbfs) : dbfs;
}

}  // namespace

std::optional<Finding> vet_by_rule(const Rule& rule, const Presentation& presentation, const Hole& hole,
                                   const Survey& survey) {
  const double noise_density = highest_noise_density(survey, hole.band);
  // Rules state their levels for an antenna of 0 dBi.
  const double offset_db = presentation.offset_db(hole.band) - least_gain_dbi(presentation.antenna, hole.band);
  for (const Protection& protection : rule.protections) {
    const double dbfs = weakest_seen_dbfs(protection, hole, noise_density);
    const double short_db = dbfs + offset_db - protection.level_dbm;
    if (!std::isfinite(dbfs)) return Finding{unsought_by_rule, hole.band, {}, protection.signal};
    if (short_db > 0)
      return Finding{
          above_the_rule, hole.band, {{"weakest_dbfs", dbfs}, {"short_by_db", short_db}}, protection.signal};
  }
  return {};
}

Finding rule_out_of_reach(Band band) {
  return {beyond_the_sensor, band};
}

std::string shortfall_text(const Finding& objection) {
  if (objection.standard.empty()) return std::string(objection.says.words);
  const std::string signal = objection.standard == Protection::any_signal ? "a signal" : objection.standard;
  if (objection.figures.empty()) {
    return fmt::format(
        "{} has not been ruled out there; check that the sample rate and --signatures let it be sought",
        signal);
  }
  return fmt::format(
      "{} would show there only from {:.1f} dB above the rule's level; lower the noise with more gain "
      "or a preamplifier{}",
      signal, objection.figures.back().value,
      objection.standard == radar_standard ? "" : ", or raise --interval");
}

}  // namespace mpsense
