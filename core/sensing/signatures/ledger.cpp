#include "core/sensing/signatures/ledger.h"

#include <utility>

#include "core/sensing/signatures/candidates.h"

namespace mpsense {
namespace {

/// The running sum loses this much with each span, so noise, whose mean surprise is 1, keeps it near 0. It
/// passes h with a chance below exp(-h x), where x solves exp(-1.5 x) = 1 - x.
constexpr double running_drain = 1.5;
constexpr double running_exponent = 0.583;
/// The sum stops this far above its threshold, so that a weak signal that has gone is let go within seconds.
constexpr double running_headroom = 1.3;
/// A signal this far past the threshold is found in every interval by itself, so it is let go as soon as it
/// ends.
constexpr double plain_signal = 3;
/// A carrier that lies across two slices meets twice the noise, and fills neither.
constexpr double straddling_db = 2;
/// A signal's share is measured on the looks that found it, so it errs high, by less than this.
constexpr double share_overrated = 1.8;
/// Whatever was found had this much of the share that its look was sure to find.
constexpr double faintest_find = 0.5;
/// Noise gives this surprise once in a hundred looks. A look that does has not missed the signal.
constexpr double hint_of_signal = 4.6;
/// A weak find of the blind search is ruled out by this many looks as long, and a plain one by the first.
constexpr double blind_looks_needed = 3;
constexpr double plain_blind_share = 0.5;
/// A short look finds any standard that has this share of the power.
constexpr double plain_standard_share = 0.5;
/// Evidence that has come this far towards the threshold is followed up. Noise gives it to one search in a
/// thousand.
constexpr double hinting_share = 0.6;

/// With less of a channel left, the edges of what covers it cost more than can be worked out.
constexpr double least_clearness = 0.1;

double gain_of(const std::vector<Match::Test>& tests) {
  double gain = 0;
  for (const Match::Test& test : tests) gain = std::max(gain, test.gain * std::sqrt(test.trial.count));
  return gain;
}

}  // namespace

void SignatureLedger::Tally::add(const Match& match) {
  if (spans == 0 || gain_of(match.tests) < gain_of(tests)) tests = match.tests;
  if (running == 0 && sum == 0) best = {};
  if (match.surprise > best.surprise || (spans == 0 && match.share > 0)) best = match;
  sum += match.surprise;
  spans += 1;
  running = std::max(0.0, running + match.surprise - running_drain);
}

SignatureLedger::SignatureLedger(const SearchPlan& plan, double pfa, double oscillator_hz)
    : plan_(plan), oscillator_hz_(oscillator_hz) {
  double tallies = 1;
  for (const Search& search : plan.searches) {
    const size_t modes = search.standard->modes.size();
    searches_.push_back({std::vector<Folds>(modes),
                         {},
                         std::vector<std::map<size_t, Tally>>(modes),
                         std::vector<Tally>(modes)});
    tallies += double(modes * (search.windows.size() + size_t(!search.standard->pilots.empty())) +
                      size_t(bool(search.standard->sync)));
  }
  // Each tally is tested in two ways.
  threshold_ = std::log(2 * tallies / pfa);
}

void SignatureLedger::add(Glimpse&& glimpse) {
  if (glimpse.opens_span) end_span();
  looked_ = true;
  blind_samples_ = std::max(blind_samples_, double(glimpse.blind_samples));
  std::ranges::move(glimpse.blind, std::back_inserter(blind_));
  if (glimpse.searches.empty()) return;
  unbroken_ = !span_open_ || (unbroken_ && glimpse.continues);
  span_open_ = true;
  samples_ += double(glimpse.samples);
  for (size_t s = 0; s < searches_.size(); ++s) {
    Glimpse::OfSearch& seen = glimpse.searches[s];
    OfSearch& evidence = searches_[s];
    evidence.shallow = evidence.shallow || seen.shallow;
    for (size_t m = 0; m < seen.folds.size(); ++m) evidence.folds[m].append(std::move(seen.folds[m]));
    for (size_t m = 0; m < seen.pilots.size(); ++m) {
      if (seen.pilots[m]) evidence.pilots[m].add(*seen.pilots[m]);
    }
    if (seen.sync) evidence.syncs.push_back(std::move(*seen.sync));
  }
}

void SignatureLedger::end_span() {
  if (!std::exchange(span_open_, false)) return;
  spans_ += 1;
  for (size_t s = 0; s < searches_.size(); ++s) {
    const Search& search = plan_.searches[s];
    OfSearch& evidence = searches_[s];
    for (size_t m = 0; m < evidence.folds.size(); ++m) {
      if (evidence.folds[m].folds.empty()) continue;
      const auto matches =
          match_prefix(search, search.standard->modes[m], std::exchange(evidence.folds[m], {}), unbroken_);
      for (size_t w = 0; w < matches.size(); ++w) evidence.modes[m][w].add(matches[w]);
    }
    if (evidence.syncs.empty()) continue;
    const auto looks = double(evidence.syncs.size());
    Match all{.tests = evidence.syncs[0].tests};
    all.tests[0].trial.count = looks;
    all.tests[0].gain = 0;
    for (const Match& match : std::exchange(evidence.syncs, {})) {
      all.surprise += match.surprise;
      all.share += match.share / looks;
      all.tests[0].gain += match.tests[0].gain / looks;
    }
    all.surprise = surprise_of_sum(all.surprise, looks);
    evidence.sync.add(all);
  }
}

std::optional<double> SignatureLedger::judge(Tally& tally, bool remembers) const {
  const double now = tally.spans > 0 ? surprise_of_sum(tally.sum, tally.spans) : 0;
  const double evidence = std::max(now, remembers ? running_exponent * tally.running : 0);
  const bool plain = tally.sum > plain_signal * threshold_ * tally.spans && tally.spans > 0;
  tally.running = plain ? 0 : std::min(tally.running, running_headroom * threshold_ / running_exponent);
  tally.sum = tally.spans = 0;
  return evidence >= threshold_ ? std::optional(evidence) : std::nullopt;
}

double SignatureLedger::share_needed(const Tally& tally, double remembered) const {
  if (tally.spans == 0) return HUGE_VAL;
  double needed = sum_needed(threshold_, tally.spans) / tally.spans;
  if (remembered > 0) needed = std::min(needed, running_drain + threshold_ / running_exponent / remembered);
  double share = HUGE_VAL;
  for (const Match::Test& test : tally.tests) {
    if (test.gain <= 0) continue;
    const double ratio = test.trial.figure_needed(sum_needed(needed + test.cost, test.trial.count)) / test.gain;
    share = std::min(share, test.stored ? ratio : std::sqrt(ratio));
  }
  return share;
}

std::optional<double> SignatureLedger::share_ruled_out(const Tally& tally, double remembered) const {
  const double share = share_needed(tally, remembered);
  // A strong signal adds to the noise of its own match.
  constexpr double largest_share = 0.7;
  return share < largest_share ? std::optional(share) : std::nullopt;
}

/// The depth of the mode that is hardest to find, in the narrowest window.
Depth SignatureLedger::depth_of(const Search& search, const OfSearch& evidence) const {
  double remembered = 0;
  for (const auto& [end_s, spans] : recent_spans_) remembered += spans;
  remembered = search.of_packets() ? 0 : std::min(remembered, evidence.deep_spans);
  const size_t narrowest = std::ranges::min(search.windows, {}, &Window::count).count;
  std::vector<const Tally*> tallies;
  const auto gain = [](const Tally* tally) { return tally->spans > 0 ? gain_of(tally->tests) : 0; };
  const Tally unsearched;
  for (const auto& windows : evidence.modes) {
    const Tally* best = &unsearched;
    for (const auto& [w, tally] : windows) {
      if (search.windows[w].count == narrowest && gain(&tally) > gain(best)) best = &tally;
    }
    tallies.push_back(best);
  }
  std::ranges::sort(tallies, {}, gain);
  // Modes of about the same gain differ in how many timings they try, so the two lowest are both worked out.
  double share = tallies.empty() ? HUGE_VAL : 0;
  for (size_t i = 0; i < std::min<size_t>(2, tallies.size()); ++i)
    share = std::max(share, share_ruled_out(*tallies[i], remembered).value_or(HUGE_VAL));
  if (evidence.clearness.pilot)
    share = std::min(share, share_ruled_out(evidence.sync, remembered).value_or(HUGE_VAL));
  share = evidence.clearness.share < least_clearness ? HUGE_VAL : share / evidence.clearness.share;
  Depth depth{search.standard->name, search.floating ? search.channel.intersect(plan_.view) : search.channel,
              search.rule->clock_hz};
  if (share < 1) depth.snr_db = to_db(share / (1 - share)) + (search.floating ? straddling_db : 0);
  return depth;
}

void SignatureLedger::search_for_held() {
  for (Held& signal : held_) {
    if (signal.tally == nullptr) {
      signal.searched += squared(blind_samples_ / signal.strength) /
                         (signal.found.share > plain_blind_share ? 1 : blind_looks_needed);
    } else if (signal.tally->spans > 0) {
      // A match's surprise grows with the square of the share, and adds up over looks.
      const bool hinted = surprise_of_sum(signal.tally->sum, signal.tally->spans) > hint_of_signal;
      const OfSearch& evidence = searches_[signal.search];
      const double clear =
          signal.tally == &evidence.sync && !evidence.clearness.pilot ? 0 : evidence.clearness.share;
      const double depth = clear * signal.strength / share_overrated / share_needed(*signal.tally);
      signal.searched = hinted ? 0 : signal.searched + squared(depth);
    }
  }
  std::erase_if(held_, [](const Held& signal) { return signal.searched >= 1; });
}

void SignatureLedger::hold(Held signal) {
  std::erase_if(held_, [&](const Held& old) {
    return (old.tally == nullptr) == (signal.tally == nullptr) && old.found.standard == signal.found.standard &&
           2 * old.found.core.shared_hz(signal.found.core) > old.found.core.width_hz();
  });
  held_.push_back(std::move(signal));
}

void SignatureLedger::drop_idle_tallies() {
  const auto is_idle = [&](const auto& window) {
    return window.second.running == 0 && std::ranges::count(held_, &window.second, &Held::tally) == 0;
  };
  for (OfSearch& evidence : searches_) {
    for (auto& windows : evidence.modes) std::erase_if(windows, is_idle);
  }
}

void SignatureLedger::recall_rounds(double now_s) {
  for (size_t s = 0; s < searches_.size(); ++s) {
    if (auto depth = searches_[s].attention.recall(verdict_.depths[s], now_s))
      verdict_.depths.push_back(std::move(*depth));
  }
}

std::optional<std::vector<Need>> SignatureLedger::attend(const Report& report, double round_samples) {
  if (std::exchange(attended_, true)) return {};
  for (const Held& signal : held_) {
    if (signal.tally != nullptr && signal.strength < plain_standard_share)
      searches_[signal.search].outcome.holds_weak_signal = true;
  }
  std::vector<Need> needs;
  bool changed = false;
  for (size_t s = 0; s < searches_.size(); ++s) {
    OfSearch& evidence = searches_[s];
    const Need before = evidence.attention.need();
    evidence.outcome.snr_db = verdict_.depths[s].snr_db;
    evidence.attention.learn(plan_.searches[s], plan_.view, evidence.outcome, report, round_samples);
    changed = needs.emplace_back(evidence.attention.need()) != before || changed;
  }
  return changed ? std::optional(std::move(needs)) : std::nullopt;
}

const Signatures& SignatureLedger::conclude(double now_s, const Survey& seen) {
  end_span();
  const double passed_s = now_s - std::exchange(concluded_s_, now_s);
  if (!std::exchange(looked_, false)) {
    for (Depth& depth : verdict_.depths) depth.age_s += passed_s;
    return verdict_;
  }
  attended_ = false;
  std::erase_if(recent_spans_,
                [&](const auto& interval) { return interval.first <= now_s - signature_memory_s; });
  recent_spans_.emplace_back(now_s, std::exchange(spans_, 0));
  verdict_ = {};
  for (size_t s = 0; s < searches_.size(); ++s) {
    const Clearness clearness = clearness_of(plan_.searches[s], plan_.view, seen);
    if (clearness.outdates(std::exchange(searches_[s].clearness, clearness))) searches_[s].deep_spans = 0;
  }
  search_for_held();
  std::vector<Candidate> candidates;
  std::map<const Match*, Held> lasting;
  for (size_t s = 0; s < searches_.size(); ++s) {
    const Search& search = plan_.searches[s];
    OfSearch& evidence = searches_[s];
    const bool shallow = std::exchange(evidence.shallow, false);
    evidence.deep_spans = shallow ? 0 : evidence.deep_spans + recent_spans_.back().second;
    evidence.outcome = {.deep_samples = shallow ? 0 : samples_};
    verdict_.depths.push_back(depth_of(search, evidence));
    const auto consider = [&](Tally& tally, const PrefixMode* mode, Window window, const Match& match) {
      const bool remembers = !search.of_packets();
      const double spans = tally.spans;
      const auto surprise = judge(tally, remembers);
      if (running_exponent * tally.running > hinting_share * threshold_)
        evidence.outcome.hints_at_signal = true;
      if (!surprise) return;
      candidates.push_back({&search, mode, window, *surprise, &match});
      const double least = faintest_find * share_needed({.spans = std::max(spans, 1.0), .tests = tally.tests});
      if (remembers && std::isfinite(least)) lasting[&match] = {{}, &tally, std::max(match.share, least), s};
    };
    for (size_t m = 0; m < evidence.modes.size(); ++m) {
      for (auto& [w, tally] : evidence.modes[m])
        consider(tally, &search.standard->modes[m], search.windows[w], tally.best);
      // The pilots say that it is there, and the prefix how strong it is.
      Match& pilots = evidence.pilots[m].best;
      pilots.share = std::max(pilots.share, evidence.modes[m][0].best.share);
      consider(evidence.pilots[m], nullptr, search.windows[0], pilots);
    }
    consider(evidence.sync, nullptr, search.windows[0], evidence.sync.best);
  }
  Recognised recognised = recognise(std::move(candidates), plan_.view, oscillator_hz_);
  samples_ = 0;
  recall_rounds(now_s);
  for (const auto& [search, band] : recognised.stirred) {
    const auto known = [&](const Recognition& found) {
      return found.state == State::occupied && found.band.overlaps(band);
    };
    if (!search->floating) {
      for (Depth& depth : verdict_.depths) {
        if (depth.standard == search->standard->name && depth.channel == search->channel) depth.snr_db.reset();
      }
    } else if (std::ranges::none_of(recognised.found, known)) {
      verdict_.depths.push_back({search->standard->name, band, search->rule->clock_hz});
    }
  }
  for (const Search& search : plan_.out_of_view)
    verdict_.depths.push_back({search.standard->name, search.channel, search.rule->clock_hz});
  for (size_t i = 0; i < recognised.found.size(); ++i) {
    const auto held = lasting.find(recognised.matches[i]);
    if (held == lasting.end() || recognised.found[i].state != State::occupied) continue;
    hold({recognised.found[i], held->second.tally, held->second.strength, held->second.search});
  }
  for (const Recognition& found : blind_) {
    // The search for its own standard is the deeper one.
    const auto names_it = [&](const Held& named) {
      return named.tally != nullptr && 2 * named.found.band.shared_hz(found.core) > found.core.width_hz();
    };
    if (std::ranges::none_of(held_, names_it)) hold({found, nullptr, blind_samples_});
  }
  blind_samples_ = 0;
  verdict_.found = std::move(recognised.found);
  std::ranges::move(std::exchange(blind_, {}), std::back_inserter(verdict_.found));
  for (const Held& signal : held_) {
    const auto is_it = [&](const Recognition& found) { return found.core == signal.found.core; };
    if (std::ranges::none_of(verdict_.found, is_it)) verdict_.remembered.push_back(signal.found);
  }
  drop_idle_tallies();
  return verdict_;
}

}  // namespace mpsense
