#include "core/sensing/logs/log_surveys.h"

#include <algorithm>
#include <cmath>

#include "core/sensing/energy/detector.h"

namespace mpsense {
namespace {

int weight_of(const Bin& bin) {
  if (bin.state == State::no_samples) return 0;
  return bin.state == State::occupied ? 3 : bin.state == State::hole ? 2 : 1;
}

long place_in(const Survey& survey, double hz) {
  return std::lround(std::clamp((hz - survey.first_hz) / survey.bin_hz, 0.0, double(survey.bins.size() - 1)));
}

void copy_signals(const LogSurvey& from, LogSurvey& to) {
  for (size_t k = 0; k < from.survey.bins.size(); ++k) {
    const Bin& signal = from.survey.bins[k];
    const double hz = from.survey.hz(k);
    const Band band{hz - from.survey.bin_hz / 2, hz + from.survey.bin_hz / 2};
    if (signal.state != State::occupied || !band.overlaps(to.band)) continue;
    for (long i = place_in(to.survey, band.lo_hz); i <= place_in(to.survey, band.hi_hz); ++i) {
      if (to.survey.bins[i].state != State::occupied) to.survey.bins[i] = signal;
    }
  }
}

}  // namespace

LogSurvey lay_on_grid(const LogSpectrum& spectrum, std::span<const Bin> bins, double noise_bins) {
  const auto [lowest_hz, highest_hz] = std::ranges::minmax(spectrum.hz);
  Survey survey{lowest_hz, spectrum.bin_hz, noise_bins};
  survey.bins.resize(size_t(std::lround((highest_hz - lowest_hz) / spectrum.bin_hz)) + 1);
  for (long k = 0, before = -1; k < std::ssize(bins); ++k) {
    const long place = place_in(survey, spectrum.hz[k]);
    // Rows need not start on the grid, so a bin may have to fill a place or two below it.
    for (long i = std::min(place, before + 1); i <= place; ++i) {
      if (weight_of(bins[k]) > weight_of(survey.bins[i])) survey.bins[i] = bins[k];
    }
    before = std::max(before, place);
  }
  const std::vector<Bin> open = survey.bins;
  close_detections(survey.bins);
  for (size_t k = 0; k < open.size(); ++k) {
    if (open[k].state == State::no_samples) survey.bins[k].state = State::no_samples;
  }
  // A dead bin may have cut a guard bin off from its signal.
  each_signal(survey.bins, [&](size_t begin, size_t end) {
    const auto found = std::span(open).subspan(begin, end - begin);
    if (std::ranges::count(found, State::occupied, &Bin::state) > 0) return;
    for (size_t k = begin; k < end; ++k) survey.bins[k].state = State::no_samples;
  });
  return {spectrum.band, std::move(survey)};
}

void list_log_surveys(std::vector<LogSurvey> surveys, std::span<const Band> bands, Report& report) {
  std::ranges::sort(surveys, {}, &LogSurvey::band);
  double listed_hz = -HUGE_VAL;
  for (size_t i = 0; i < surveys.size(); ++i) {
    const Band own{std::max(listed_hz, surveys[i].band.lo_hz), surveys[i].band.hi_hz};
    if (own.empty()) continue;
    listed_hz = own.hi_hz;
    for (size_t j = i + 1; j < surveys.size() && surveys[j].band.lo_hz < own.hi_hz; ++j)
      copy_signals(surveys[j], surveys[i]);
    const Survey& survey = surveys[i].survey;
    for (const Band wanted : bands) {
      const Band part = wanted.intersect(own);
      if (part.empty()) continue;
      const long first = place_in(survey, part.lo_hz);
      const auto begin = survey.bins.begin();
      list_bands({survey.hz(first),
                  survey.bin_hz,
                  survey.noise_bins,
                  {begin + first, begin + place_in(survey, part.hi_hz) + 1}},
                 part, report);
    }
  }
  finish_lists(report);
}

}  // namespace mpsense
