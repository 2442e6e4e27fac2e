#include "core/planning/page/findings.h"

#include <map>

#include "core/planning/report_sample.h"

namespace mpsense {
namespace {

/// The band is judged in about this many slices, which places an edge to a twentieth of a pixel.
constexpr int finding_slices = 20000;
/// A signal is new if its band was first free for this share of the time, or for a day.
constexpr double settling_share = 0.1;
constexpr double longest_settling_s = 86400;

/// Their edges are round numbers, so that those of the findings are too.
std::vector<Band> slices_of(Band band) {
  const double step_hz = std::pow(10.0, std::round(std::log10(band.width_hz() / finding_slices)));
  // A history rounds the edges of holes inwards, to whole hertz.
  const double rounding_hz = std::min(1.0, step_hz / 2);
  const Band inner{band.lo_hz + rounding_hz, band.hi_hz - rounding_hz};
  std::vector<Band> slices;
  for (auto k = int64_t(std::floor(inner.lo_hz / step_hz)); double(k) * step_hz < inner.hi_hz; ++k)
    slices.push_back(inner.intersect({double(k) * step_hz, double(k + 1) * step_hz}));
  return slices;
}

void widen_finding(BandFinding& finding, const BandFinding& next) {
  BandRecord& record = finding.record;
  finding.band = finding.band.hull(next.band);
  if (next.busy_share() > finding.busy_share()) {
    record.busy_s = next.record.busy_s;
    record.exposed_s = next.record.exposed_s;
  }
  record.held_s = std::max(record.held_s, next.record.held_s);
  record.free_s = std::min(record.free_s, next.record.free_s);
  record.sensitivity_dbfs = std::max(record.sensitivity_dbfs, next.record.sensitivity_dbfs);
  record.widest_signal_hz = std::max(record.widest_signal_hz, next.record.widest_signal_hz);
  record.first_busy_utc = std::min(record.first_busy_utc, next.record.first_busy_utc);
  record.last_busy_utc = std::max(record.last_busy_utc, next.record.last_busy_utc);
}

void add_slice(std::vector<BandFinding>& list, const BandFinding& slice) {
  if (!list.empty() && list.back().band.hi_hz == slice.band.lo_hz) {
    widen_finding(list.back(), slice);
  } else {
    list.push_back(slice);
  }
}

void sort_slices(PageFindings& findings, std::vector<Band> slices, std::span<const BandRecord> records) {
  const auto& [from_utc, to_utc, band] = findings.occupancy.extent;
  const double settling_s = std::min(longest_settling_s, settling_share * (to_utc - from_utc));
  findings.settling_s = settling_s;
  slices.front().lo_hz = band.lo_hz;
  slices.back().hi_hz = band.hi_hz;
  for (size_t i = 0; i < slices.size(); ++i) {
    const BandFinding slice{slices[i], records[i]};
    const BandRecord& record = slice.record;
    if (slice.busy_share() >= rare_share) {
      add_slice(findings.busy, slice);
    } else if (!record.well_seen() || record.free_s == 0) {
      add_slice(findings.unseen, slice);
    } else {
      add_slice(record.busy_s > 0 ? findings.rare : findings.free, slice);
      if (record.seen() < always_seen_time_share) findings.patchy_hz += slice.band.width_hz();
      findings.least_seen = std::min(findings.least_seen, record.seen());
    }
    // A log may look for only a second in every minute, and is free for that much less.
    const double watched_share = record.watched_s / (to_utc - from_utc);
    if (record.busy_s > 0 && record.free_s > 0 && record.free_s >= settling_s * watched_share &&
        record.first_busy_utc >= record.first_free_utc + settling_s)
      add_slice(findings.fresh, slice);
  }
  // The edges of an old signal wander, and are no news.
  std::erase_if(findings.fresh, [](const BandFinding& each) {
    return each.record.held_s == 0 || each.record.widest_signal_hz > 1.5 * each.band.width_hz();
  });
}

void name_content(BandFinding& finding, const std::vector<Report>& reports) {
  const ChannelPlan alone{{"", finding.band}};
  std::map<State, int> reasons;
  for (const Report& report : reports) {
    for (const ChannelVerdict& verdict : judge_channels(alone, report)) {
      if (verdict.free_share + verdict.busy_share < 0.999) ++reasons[verdict.reason];
      for (const Signal& signal : verdict.signals) {
        finding.power_dbfs = std::max(signal.power_dbfs, finding.power_dbfs.value_or(-HUGE_VAL));
        finding.bandwidth_hz = std::max(signal.bandwidth_hz, finding.bandwidth_hz.value_or(0));
        finding.duty = std::max(signal.duty, finding.duty.value_or(0));
        if (finding.standard.empty()) finding.standard = signal.standard;
      }
    }
  }
  if (!reasons.empty())
    finding.reason = std::ranges::max_element(reasons, {}, &std::pair<const State, int>::second)->first;
}

Verdict verdict_over_time(const BandFinding& channel, const ChannelOccupancy& shares) {
  const BandRecord& record = channel.record;
  if (record.held_s > 0) {
    return fills_channel(record.widest_signal_hz, channel.band) || !channel.standard.empty() ? Verdict::busy
                                                                                             : Verdict::partly;
  }
  if (shares.visits.busy > 0) return Verdict::busy;
  if (!record.well_seen()) return Verdict::unknown;
  if (record.busy_s > 0) return Verdict::skirt;
  return record.free_s > 0 ? Verdict::free : Verdict::unknown;
}

}  // namespace

PageFindings gather_findings(const HistoryReader& history, const Question& question, Occupancy occupancy) {
  const Selection extent = occupancy.extent;
  PageFindings findings{.name = history.name(),
                        .runs = run_facts(history, extent),
                        .sensors = history.sensors(question.selection),
                        .cautions = history.cautions(question.selection),
                        .occupancy = std::move(occupancy),
                        .has_plan = !question.plan.empty(),
                        .emitters = history.emitters(question.selection),
                        .holes = answer_holes(history, question),
                        .levels = trace_levels(history, extent),
                        .method = method_of(history, extent),
                        .infringements = find_infringements(history, question)};
  const std::vector<Band> slices = slices_of(extent.band);
  std::vector<Band> bands = slices;
  for (const ChannelOccupancy& each : findings.occupancy.channels) {
    // Equal channels end where the history's band does, which its holes miss by their rounding.
    const Band inner{slices.front().lo_hz, slices.back().hi_hz};
    bands.push_back(extent.band.covers(each.channel.band) ? inner.intersect(each.channel.band)
                                                          : each.channel.band);
  }
  const std::vector<BandRecord> records = record_bands(history, question.selection, bands);
  sort_slices(findings, slices, records);

  const std::vector<Report> reports = sample_reports(history, extent);
  for (auto* list : {&findings.busy, &findings.unseen, &findings.fresh}) {
    for (BandFinding& finding : *list) name_content(finding, reports);
  }
  for (const ChannelOccupancy& each : findings.occupancy.channels) {
    BandFinding channel{each.channel.band, records[slices.size() + findings.channels.size()]};
    if (channel.record.held_s > 0 || !channel.record.well_seen()) name_content(channel, reports);
    channel.verdict = verdict_over_time(channel, each);
    findings.channels.push_back(std::move(channel));
  }
  return findings;
}

}  // namespace mpsense
