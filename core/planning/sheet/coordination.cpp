#include "core/planning/sheet/coordination.h"

#include <cmath>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/planning/restricted_bands.h"
#include "core/planning/sheet/group_search.h"

namespace mpsense {
namespace {

bool touches_any(Band band, std::span<const Band> bands) {
  return std::ranges::any_of(bands, [&](Band other) { return other.overlaps(band); });
}

std::string bands_text(std::span<const Band> bands) {
  std::vector<std::string> texts(bands.size());
  std::ranges::transform(bands, texts.begin(), format_band);
  return join(texts, ", ");
}

Candidates candidates_of(const DeviceGroup& group, Band observed, std::span<const Band> exclusions) {
  Candidates candidates{.guard_hz = group.kind.guard_hz};
  if (std::ranges::all_of(group.devices, [](const Device& each) { return each.fixed_hz.has_value(); }) &&
      group.spares == 0)
    return candidates;
  for (const Band range : group.ranges.empty() ? std::vector{observed} : group.ranges) {
    for (FreeChannel& channel : possible_channels(group.kind, range.intersect(observed))) {
      if (!touches_any(channel.band, exclusions)) candidates.channels.push_back(std::move(channel));
    }
  }
  return candidates;
}

std::string why_unplaced(const DeviceGroup& group, const FreePlaces& places, Band observed) {
  const auto [usable, busy, unseen, brief, stale] = places.counts;
  if (usable > 0)
    return "No free place was found that is clear of the other devices and their products; smaller margins may "
           "fit it.";
  if (!group.ranges.empty() && !touches_any(observed, group.ranges))
    return fmt::format("Its range was not scanned; the scan covers {}.", format_band(observed));
  std::vector<std::string> reasons;
  if (busy > 0) reasons.emplace_back("held a signal");
  if (unseen > 0) reasons.emplace_back("could not be seen well enough");
  if (brief > 0) reasons.emplace_back("was free for less than min-duration");
  if (stale > 0) reasons.emplace_back("has not been seen free lately");
  return reasons.empty() ? "What was scanned of its range is excluded, or is too narrow for it."
                         : fmt::format("Every place in its range {}.", join(reasons, ", or "));
}

void add_remark(Assignment& row, const std::string& sentence) {
  row.remark += (row.remark.empty() ? "" : " ") + sentence;
}

/// `seen` has this device's channel as its one candidate, and `earlier` are the fixed devices before it.
void vet_fixed(Assignment& row, const FreePlaces& seen, const Margins& margins,
               std::span<const Carrier> earlier) {
  if (!seen.channels.empty()) {
    row.channel = seen.channels[0];
  } else {
    add_remark(row, seen.counts.at(size_t(Unfitness::busy)) > 0
                        ? "A signal was heard there, which is harmless only if it was this device."
                        : "It was not seen to be free.");
  }
  if (!CarrierSet({&row.channel.band, 1}, margins, earlier).is_open(0))
    add_remark(row, "It breaks a margin with the fixed devices above it.");
}

/// What is said of any row that has a frequency.
void annotate_row(Assignment& row, const ChannelPlan& plan, double end_utc) {
  constexpr double notable_age_s = 3600;
  const Band band = row.channel.band;
  const auto home =
      std::ranges::find_if(plan, [&](const Channel& each) { return each.band.contains(band.center_hz()); });
  if (home != plan.end()) row.channel.label = home->name;
  for (const std::string& caution : restriction_cautions({&band, 1})) add_remark(row, caution);
  const BandRecord& record = row.channel.record;
  if (record.busy_s > 0)
    add_remark(row, fmt::format("It held a signal for {}.", format_seconds(record.busy_s)));
  if (record.free_s > 0 && end_utc - record.last_free_utc > notable_age_s) {
    add_remark(row, fmt::format("It was last seen {} before the scan ended.",
                                format_seconds(end_utc - record.last_free_utc)));
  }
  if (record.free_s > 0 && record.seen() < always_seen_time_share) {
    add_remark(row, fmt::format("It could not be seen for {:.0f}% of the time.",
                                std::ceil(100 * (1 - record.seen()) - 1e-6)));
  }
}

/// The rows, in which only the fixed devices have their bands as yet.
std::vector<Assignment> blank_rows(const DeviceGroup& group) {
  std::vector<Assignment> rows;
  const double half_hz = group.kind.width_hz.value_or(0) / 2;
  for (const auto& [name, fixed_hz] : group.devices) {
    Assignment& row = rows.emplace_back(Assignment{group.name, name});
    if (!fixed_hz) continue;
    row.placing = Placing::fixed;
    row.channel.band = {*fixed_hz - half_hz, *fixed_hz + half_hz};
  }
  for (size_t i = 1; i <= group.spares; ++i) rows.push_back({group.name, fmt::format("Spare {}", i), true});
  return rows;
}

/// Devices take the best channels, in rising frequency as a rack is set up, and spares take the rest.
void fill_rows(std::vector<Assignment>& rows, std::vector<FreeChannel> chosen, size_t devices,
               const std::string& why_short) {
  std::ranges::sort(std::span(chosen).first(std::min(devices, chosen.size())), {}, &FreeChannel::band);
  auto next = chosen.begin();
  for (Assignment& row : rows) {
    if (row.placing == Placing::fixed) continue;
    if (next == chosen.end()) {
      row.remark = why_short;
    } else {
      row.placing = Placing::placed;
      row.channel = std::move(*next++);
    }
  }
}

std::vector<std::string> sheet_rules(const DeviceList& list) {
  std::vector<std::string> rules;
  rules.reserve(list.groups.size() + 1);
  for (const DeviceGroup& group : list.groups) {
    rules.push_back(fmt::format("{}{}: {}", group.name,
                                group.ranges.empty() ? "" : ", in " + bands_text(group.ranges),
                                rules_text(margins_of(group.kind))));
  }
  if (!list.exclusions.empty()) rules.push_back(fmt::format("Excluded: {}.", bands_text(list.exclusions)));
  return rules;
}

}  // namespace

CoordinationSheet coordinate(const HistoryReader& history, const Question& question, const DeviceList& list) {
  ChannelRequest request = list.standard;
  request.selection = question.selection;
  request.max_age_s = question.max_age_s;
  const Selection extent = history.extent(question.selection);
  const Band observed = extent.band;
  // A list for each group, and then one for each fixed device.
  std::vector<Candidates> lists;
  std::vector<std::vector<Assignment>> rows;
  for (const DeviceGroup& group : list.groups) {
    lists.push_back(candidates_of(group, observed, list.exclusions));
    rows.push_back(blank_rows(group));
  }
  for (size_t k = 0; k < rows.size(); ++k) {
    for (const Assignment& row : rows[k]) {
      if (row.placing == Placing::fixed) lists.push_back({{row.channel}, list.groups[k].kind.guard_hz});
    }
  }
  const std::vector<FreePlaces> places = find_free_places(history, request, lists, {});

  std::vector<Carrier> fixed;
  std::vector<GroupNeed> needs;
  for (size_t k = 0; k < rows.size(); ++k) {
    const DeviceGroup& group = list.groups[k];
    GroupNeed need{&places[k], margins_of(group.kind), group.devices.size(), group.spares};
    for (Assignment& row : rows[k]) {
      if (row.placing != Placing::fixed) continue;
      vet_fixed(row, places[rows.size() + fixed.size()], need.margins, fixed);
      if (touches_any(row.channel.band, list.exclusions)) add_remark(row, "It lies in an excluded band.");
      fixed.push_back({row.channel.band, need.margins});
      --need.devices;
    }
    needs.push_back(need);
  }

  const std::vector<std::vector<FreeChannel>> chosen = search_groups(needs, fixed);
  CoordinationSheet sheet{.rules = sheet_rules(list)};
  for (size_t k = 0; k < rows.size(); ++k) {
    fill_rows(rows[k], chosen[k], needs[k].devices, why_unplaced(list.groups[k], places[k], observed));
    for (Assignment& row : rows[k]) {
      if (row.placing != Placing::unplaced)
        annotate_row(row, question.plan, std::min(extent.to_utc, history.latest_utc()));
      sheet.rows.push_back(std::move(row));
    }
  }
  return sheet;
}

}  // namespace mpsense
