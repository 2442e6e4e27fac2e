#include "core/planning/page/page_words.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/dsp/runs.h"
#include "core/formats/markup.h"
#include "core/formats/report_table.h"
#include "core/planning/infringement_text.h"
#include "core/planning/restricted_bands.h"

namespace mpsense {
namespace {

/// A sentence names this many things, and counts the rest.
constexpr size_t most_named_bands = 3;
constexpr size_t most_named_channels = 12;

std::string listing(std::vector<std::string> items, size_t most, std::string_view separator = ", ") {
  if (items.size() > most + 1) {
    items[most] = fmt::format("{} more", items.size() - most);
    items.resize(most + 1);
  }
  if (items.size() < 2) return join(items, "");
  const std::string last = items.back();
  items.pop_back();
  return fmt::format("{}{} {}", join(items, separator), separator == ", " ? " and" : "; and", last);
}

double total_hz(const std::vector<BandFinding>& list) {
  double hz = 0;
  for (const BandFinding& each : list) hz += each.band.width_hz();
  return hz;
}

std::string amount_text(const std::vector<BandFinding>& list, const PageFindings& findings) {
  return fmt::format("{} ({} of the band)", format_hz(total_hz(list), 3),
                     page_percent(total_hz(list) / findings.occupancy.extent.band.width_hz()));
}

template <class Describe>
std::string widest_text(std::vector<BandFinding> list, const Describe& describe,
                        std::string_view separator = ", ") {
  std::ranges::stable_sort(list, std::greater(), [](const BandFinding& each) { return each.band.width_hz(); });
  std::vector<std::string> items(list.size());
  std::ranges::transform(list, items.begin(), describe);
  return listing(items, most_named_bands, separator);
}

/// A sentence that names the plan's channels of one verdict, with neighbours joined. Empty if there are none.
std::string channels_sentence(const PageFindings& findings, Verdict verdict, std::string_view lead) {
  std::vector<std::string> ranges;
  const auto name = [&](size_t i) { return findings.occupancy.channels[i].channel.name; };
  // A range stands for the channels between its ends only if they are numbered.
  const auto numbered = [&](size_t i) { return name(i).find_first_of("0123456789") != std::string::npos; };
  const auto goes_on = [&](size_t i) {
    return findings.channels[i - 1].verdict == findings.channels[i].verdict && numbered(i - 1) && numbered(i);
  };
  for (auto [first, end] : split_runs({0, findings.has_plan ? findings.channels.size() : 0}, goes_on)) {
    if (findings.channels[first].verdict != verdict) continue;
    if (end - first == 2) ranges.push_back(name(first++));
    ranges.push_back(end - first == 1 ? name(first) : name(first) + " to " + name(end - 1));
  }
  return ranges.empty() ? "" : fmt::format("{}: {}. ", lead, listing(ranges, most_named_channels));
}

std::string free_words(const PageFindings& findings, const Presentation& presentation) {
  std::string text = channels_sentence(findings, Verdict::free, "Free channels");
  if (findings.has_plan && text.empty()) text = "No channel of the plan was wholly free throughout. ";
  text += channels_sentence(findings, Verdict::skirt, "Free but for an edge that a neighbour touches");
  if (findings.free.empty()) {
    text += "No band was seen to be free throughout. ";
  } else {
    const BandFinding& worst = *std::ranges::max_element(findings.free, {}, [&](const BandFinding& each) {
      return each.record.sensitivity_dbfs + presentation.offset_db(each.band);
    });
    text += fmt::format("No signal was ever found in {}, though one weaker than {} could have been missed. ",
                        amount_text(findings.free, findings),
                        format_level(worst.record.sensitivity_dbfs, worst.band, presentation));
    text +=
        fmt::format("{} {}. ", findings.free.size() == 1 ? "That is" : "Widest first, that is",
                    widest_text(findings.free, [](const BandFinding& each) { return format_band(each.band); }));
  }
  if (total_hz(findings.rare) > rare_share * total_hz(findings.free)) {
    text += fmt::format("A further {} was in use for under {:g}% of the time. ",
                        amount_text(findings.rare, findings), 100 * rare_share);
  }
  std::vector<Band> bands(findings.free.size());
  std::ranges::transform(findings.free, bands.begin(), &BandFinding::band);
  return text + join(restriction_cautions(bands), " ");
}

std::string busy_words(const PageFindings& findings) {
  const std::string text = channels_sentence(findings, Verdict::busy, "Channels that a signal took") +
                           channels_sentence(findings, Verdict::partly, "Channels with narrow signals only");
  if (findings.busy.empty()) {
    return text + (findings.rare.empty()
                       ? "No signal was found."
                       : fmt::format("Nothing was in use for {:g}% of the time or more.", 100 * rare_share));
  }
  const auto describe = [](const BandFinding& each) {
    const bool always = each.busy_share() > 0.9999;
    const std::string when = always ? "throughout" : page_percent(each.busy_share()) + " of the time";
    return fmt::format("{} ({}{}{})", format_band(each.band), each.standard.empty() ? "" : each.standard + ", ",
                       each.in_bursts() ? "in bursts, " : "", when);
  };
  return text + fmt::format("Signals took {}: {}.", amount_text(findings.busy, findings),
                            widest_text(findings.busy, describe));
}

std::string fresh_words(const PageFindings& findings) {
  if (findings.fresh.empty()) {
    return fmt::format("No signal appeared in a band that had been free for {} or more.",
                       format_seconds(findings.settling_s));
  }
  std::vector<BandFinding> fresh = findings.fresh;
  std::ranges::stable_sort(fresh, std::greater(), [](const BandFinding& each) { return each.record.busy_s; });
  std::vector<std::string> items(fresh.size());
  std::ranges::transform(fresh, items.begin(), [](const BandFinding& each) {
    return fmt::format("{}, first heard at {}", format_band(each.band),
                       local_stamp(each.record.first_busy_utc));
  });
  return fmt::format("{} that had been free came into use: {}.", count_text(fresh.size(), "band"),
                     listing(items, most_named_bands, "; "));
}

std::string unseen_words(const PageFindings& findings) {
  std::string text = channels_sentence(findings, Verdict::unknown, "Channels that were not wholly seen");
  const auto describe = [](const BandFinding& each) {
    return format_band(each.band) + (each.reason ? fmt::format(" ({})", reason_text(*each.reason)) : "");
  };
  text += findings.unseen.empty()
              ? (findings.patchy_hz > 0 || !text.empty() ? "" : "All of the band was seen. ")
              : fmt::format(
                    "{} was hidden at the end or for most of the time, and must not be taken for free: {}. ",
                    amount_text(findings.unseen, findings), widest_text(findings.unseen, describe));
  if (findings.patchy_hz > 0) {
    text += fmt::format("Of what counts as free, {} was hidden for up to {} of the time. ",
                        format_hz(findings.patchy_hz, 3), page_percent(1 - findings.least_seen));
  }
  const Occupancy& occupancy = findings.occupancy;
  const double coverage = occupancy.observed_s / (occupancy.extent.to_utc - occupancy.extent.from_utc);
  text +=
      fmt::format("Coverage was {}, which is the share of the time that was examined", page_percent(coverage));
  text += coverage < 0.99 ? "; a brief signal in the rest would have been missed. " : ". ";
  if (occupancy.gaps > 0)
    text += fmt::format("Samples were lost {}. ", count_text(size_t(occupancy.gaps), "time"));
  for (const std::string& caution : findings.cautions) text += caution + (caution.ends_with('.') ? " " : ". ");
  return text;
}

}  // namespace

std::string page_percent(double share) {
  if (share > 0 && share < 0.0005) return "under 0.1%";
  if (share > 0.9995) return share > 1 - 1e-6 ? "100%" : "99.9%";
  return share <= 0 ? "0%" : fmt::format("{:.1f}%", 100 * share);
}

std::string count_text(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string reason_text(State reason) {
  const std::string_view words = explain(reason);
  return std::string(words.substr(0, words.find(';')));
}

std::string conclusion_html(const PageFindings& findings, const Presentation& presentation) {
  std::string html = "<dl class=\"conclusion\">";
  const auto add = [&](std::string_view kind, std::string_view heading, const std::string& words) {
    html += fmt::format("<div class=\"{}\"><dt>{}</dt><dd>{}</dd></div>\n", kind, heading,
                        escape_html(trim(words)));
  };
  add("free", "Free", free_words(findings, presentation));
  add("busy", "Busy", busy_words(findings));
  if (const Infringements& found = findings.infringements; found.line || found.lists_licensees) {
    add(found.exceedances.empty() && found.unlicensed.empty() ? "unknown" : "busy", "Limits",
        fmt::format("{} {} {}", exceedance_summary(found), unlicensed_summary(found),
                    join(found.cautions, " ")));
  }
  add("new", "New", fresh_words(findings));
  add("unknown", "Not seen", unseen_words(findings));
  return html + "</dl>\n";
}

}  // namespace mpsense
