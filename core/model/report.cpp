#include "core/model/report.h"

#include <array>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

struct Words {
  std::string_view name;
  std::string_view meaning;
};

constexpr std::array<Words, 15> words{
    {{"hole", "free"},
     {"occupied", "in use"},
     {"no_samples", "no samples"},
     {"dc", "receiver's DC spike"},
     {"edge", "filter edge"},
     {"stopband", "filtered out"},
     {"clipped", "ADC clipped; lower the gain"},
     {"spur", "receiver's own spur"},
     {"dense", "too dense to recover; use --mode sweep"},
     {"outage", "samples were lost"},
     {"no_floor", "what looks like noise may be a signal, or its level has changed; see --explain"},
     {"masked", "a stronger signal, or its ghosts, may hide one here"},
     {"corrupt", "the samples are not what they claim to be"},
     {"remembered", "a signal that was found here has not been ruled out since"},
     {"ignored", "left out by --ignore"}}};

}  // namespace

std::string_view state_name(State state) {
  return words.at(size_t(state)).name;
}

std::string_view explain(State state) {
  return words.at(size_t(state)).meaning;
}

Run bins_within(const Survey& survey, Band band) {
  const auto place = [&](double hz) {
    return size_t(
        std::clamp(std::ceil((hz - survey.first_hz) / survey.bin_hz), 0.0, double(survey.bins.size())));
  };
  return {place(band.lo_hz), std::max(place(band.lo_hz), place(band.hi_hz))};
}

size_t bin_nearest(const Survey& survey, double hz) {
  return size_t(std::clamp((hz - survey.first_hz) / survey.bin_hz + 0.5, 0.0, double(survey.bins.size() - 1)));
}

float Survey::noise() const {
  return median_floor({this, 1});
}

float median_floor(std::span<const Survey> surveys) {
  std::vector<float> floors;
  for (const Survey& survey : surveys) {
    for (const Bin& bin : survey.bins) {
      if (bin.floor > 0 && bin.state != State::stopband) floors.push_back(bin.floor);
    }
  }
  return floors.empty() ? 0 : quantile(std::move(floors), 0.5);
}

Signal measure_signal(const Survey& survey, size_t begin, size_t end, Band band) {
  const auto bins = std::span(survey.bins).subspan(begin, end - begin);
  const auto above_floor = [](const Bin& bin) { return double(bin.mean) - bin.spike - bin.floor; };
  // A weak burst can be found in its own moment, and still leave no mark on the mean. It is then put at the
  // threshold.
  const bool unmarked = std::ranges::none_of(bins, [&](const Bin& bin) { return above_floor(bin) > 0; });
  const auto excess = [&](size_t k) {
    const Bin& bin = survey.bins[k];
    return std::max(1e-30,
                    unmarked ? double(bin.threshold - bin.floor) / double(bins.size()) : above_floor(bin));
  };
  double total = 0;
  double moment = 0;
  double while_on = 0;
  double noise = 0;
  for (size_t k = begin; k < end; ++k) {
    total += excess(k);
    moment += excess(k) * double(k - begin);
    while_on += excess(k) / survey.bins[k].duty;
    noise += survey.bins[k].floor;
  }
  const auto bins_holding = [&](double share) {
    double left = share * total;
    size_t k = begin;
    for (; k + 1 < end && left > excess(k); ++k) left -= excess(k);
    return double(k - begin) + left / excess(k);
  };
  const double width_bins = bins_holding(0.995) - bins_holding(0.005);
  return {.band = band,
          .center_hz = std::clamp(survey.hz(begin) + moment / total * survey.bin_hz, band.lo_hz, band.hi_hz),
          .bandwidth_hz = std::min(width_bins * survey.bin_hz, band.width_hz()),
          .power_dbfs = to_db(while_on / survey.noise_bins),
          .snr_db = to_db(while_on) - to_db(noise / double(end - begin) * width_bins),
          .duty = total / while_on};
}

}  // namespace mpsense
