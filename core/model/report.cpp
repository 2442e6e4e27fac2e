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
     {"no_floor", "what looks like noise may be a signal; see --passband and --noise-reference"},
     {"masked", "a stronger signal, or its ghosts, may hide one here"},
     {"corrupt", "the samples are not what they claim to be"},
     {"remembered", "a signal that was found here has not been ruled out since"},
     {"ignored", "left out by --ignore"}}};

Signal measure_signal(const Survey& survey, size_t begin, size_t end, Band band) {
  const auto excess = [&](size_t k) {
    return std::max(1e-30, double(survey.bins[k].mean) - survey.bins[k].spike - survey.bins[k].floor);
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

Hole measure_hole(std::span<const Bin> bins, Band band) {
  Hole hole{band, to_db(std::ranges::max(bins, {}, &Bin::sensitivity).sensitivity)};
  const auto [least, most] = std::ranges::minmax(bins, {}, &Bin::wideband);
  if (least.wideband > 0) hole.wideband_snr_db = to_db(most.wideband);
  return hole;
}

void add_unknown(Band band, State reason, Report& report) {
  if (band.empty()) return;
  if (!report.unknown.empty() && report.unknown.back().reason == reason &&
      report.unknown.back().band.hi_hz == band.lo_hz) {
    report.unknown.back().band.hi_hz = band.hi_hz;
  } else {
    report.unknown.push_back({band, reason});
  }
}

double listed_up_to(const Report& report) {
  const auto top = [&](const auto& list) { return list.empty() ? report.span.lo_hz : list.back().band.hi_hz; };
  return std::max({top(report.occupied), top(report.holes), top(report.unknown)});
}

void collect_floors(const Survey& survey, std::vector<float>& floors) {
  for (const Bin& bin : survey.bins) {
    if (bin.floor > 0 && bin.state != State::stopband) floors.push_back(bin.floor);
  }
}

}  // namespace

std::string_view state_name(State state) {
  return words.at(size_t(state)).name;
}

std::string_view explain(State state) {
  return words.at(size_t(state)).meaning;
}

float Survey::noise() const {
  std::vector<float> floors;
  collect_floors(*this, floors);
  return floors.empty() ? 0 : quantile(std::move(floors), 0.5);
}

void withhold_holes(std::span<Bin> bins, State reason) {
  for (Bin& bin : bins) bin.state = bin.state == State::hole ? reason : bin.state;
}

void list_bands(Survey survey, Band band, Report& report,
                const std::function<std::vector<double>(Band)>& splits) {
  add_unknown({listed_up_to(report), band.lo_hz}, State::no_samples, report);
  const auto& bins = survey.bins;
  const auto edge = [&](size_t k) {
    if (k == 0) return band.lo_hz;
    return k == bins.size() ? band.hi_hz : std::clamp(survey.hz(k) - survey.bin_hz / 2, band.lo_hz, band.hi_hz);
  };
  for (size_t begin = 0, end = 0; begin < bins.size(); begin = end) {
    const State state = bins[begin].state;
    ++end;
    while (end < bins.size() && bins[end].state == state && !(state == State::occupied && bins[end].starts))
      ++end;
    if (state == State::occupied && splits) {
      for (const double hz : splits({edge(begin), edge(end)})) {
        const auto split = size_t(std::ceil((hz - survey.first_hz) / survey.bin_hz));
        if (split > begin) end = std::min(end, split);
      }
    }
    const Band run{edge(begin), edge(end)};
    if (run.empty()) continue;
    if (state == State::occupied) {
      report.occupied.push_back(measure_signal(survey, begin, end, run));
    } else if (state == State::hole) {
      report.holes.push_back(measure_hole(std::span(bins).subspan(begin, end - begin), run));
    } else {
      add_unknown(run, state, report);
    }
  }
  report.surveys.push_back(std::move(survey));
}

void ignore_band(Band band, Report& report) {
  std::vector<Hole> holes;
  for (const Hole& hole : report.holes) {
    const auto keep = [&](Band side) {
      if (side.overlaps(hole.band)) holes.emplace_back(hole).band = side.intersect(hole.band);
    };
    keep({-HUGE_VAL, band.lo_hz});
    keep({band.hi_hz, HUGE_VAL});
    if (hole.band.overlaps(band)) report.unknown.push_back({hole.band.intersect(band), State::ignored});
  }
  report.holes = std::move(holes);
  std::ranges::sort(report.unknown, {}, &Unknown::band);
  for (Survey& survey : report.surveys) {
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      if (survey.bins[k].state == State::hole && band.contains(survey.hz(k)))
        survey.bins[k].state = State::ignored;
    }
  }
}

void finish_lists(Report& report) {
  add_unknown({listed_up_to(report), report.span.hi_hz}, State::no_samples, report);
  std::vector<float> floors;
  for (const Survey& survey : report.surveys) collect_floors(survey, floors);
  if (!floors.empty()) report.noise_dbfs = to_db(quantile(std::move(floors), 0.5));
}

}  // namespace mpsense
