#include "core/scan/template_listener.h"

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/scan/template_file.h"
#include "core/sensing/templates/match_ledger.h"
#include "core/sensing/templates/template_search.h"

namespace mpsense {
namespace {

constexpr size_t most_templates = 64;
/// Roughly how many lags a core tries in a second, counting each offset.
constexpr double template_lags_a_second = 7e7;
/// A recording can wait, but its user should know if that is for this many times its length.
constexpr double tedious_template_search = 10;
/// So many runs in a row that are shorter than a template are no accident.
constexpr size_t short_runs_to_warn = 8;

/// Where the middle of a template's band may lie.
Band middles_of(const Template& wanted, const ListenerContext& context) {
  const TemplateSettings& settings = context.plan.templates;
  const double middle_hz = wanted.band.center_hz();
  const double reach_hz = settings.offset_hz.value_or(settings.ppm * 1e-6 * std::abs(wanted.center_hz));
  const double half_hz = wanted.band.width_hz() / 2;
  return Band{middle_hz - reach_hz, middle_hz + reach_hz}.intersect(
      {context.bands.front().lo_hz - half_hz, context.bands.back().hi_hz + half_hz});
}

Emission emission_of_match(const TemplateMatch& match, double tuning_hz) {
  return {.offset_s = match.start_s,
          .duration_s = match.duration_s,
          .uncertainty_s = 1 / match.band.width_hz(),
          .band = match.band,
          .center_hz = match.band.center_hz(),
          .bandwidth_hz = match.band.width_hz(),
          .resolution_hz = 1 / match.duration_s,
          .tuning_hz = tuning_hz,
          .power_dbfs = match.power_dbfs,
          .latest_dbfs = match.power_dbfs,
          .snr_db = match.snr_db,
          .template_name = match.template_name};
}

/// The search for one template.
class SoughtTemplate {
 public:
  SoughtTemplate(const Template& wanted, const ListenerContext& context)
      : context_(context),
        plan_(wanted, middles_of(wanted, context), context.info,
              context.plan.pfa / context.plan.interval_s / double(context.plan.templates.files.size()),
              *context.correlators[0]),
        length_(std::llround(plan_.wanted.duration_s() * context.info.rate_hz)),
        searchers_(context.correlators.size()) {
    log_info("template {}: {} long, {} wide at {}, sought at {} offsets", wanted.name,
             format_seconds(plan_.wanted.duration_s()), format_hz(wanted.band.width_hz(), 3),
             format_hz(wanted.band.center_hz(), 7), plan_.offsets);
  }

  [[nodiscard]] const std::string& name() const { return plan_.wanted.name; }
  [[nodiscard]] double lags_a_second() const { return double(plan_.offsets) * plan_.channel_rate_hz(); }
  [[nodiscard]] MatchLedger& ledger() { return ledger_; }

  [[nodiscard]] Listener::Search take(const Passage& passage) {
    const auto tuning = plan_.tunings.find(passage.center_hz);
    if (tuning == plan_.tunings.end()) return {};
    if (passage.starts_run) {
      bytes_.clear();
      run_first_ = first_ = next_ = passage.first;
    }
    bytes_.insert(bytes_.end(), passage.bytes.begin(), passage.bytes.end());
    const int64_t end = passage.first + int64_t(passage.size());
    if (passage.ends_run) note_run(end - run_first_);
    int64_t until = std::max(next_, end - length_ + 1);
    if (!passage.ends_run && !passage.ends_interval) {
      // Until a report needs them, lags wait for a whole transform's worth, and for the frame after them.
      const auto block = int64_t(plan_.stream_samples(double(tuning->second.bank.block_lags() - 4)));
      until = next_ + std::max<int64_t>(0, until - next_ - int64_t(plan_.frame)) / block * block;
    }
    if (until == next_ && !passage.ends_run) return {};
    return hand_over(passage, until);
  }

 private:
  /// What a search is to tell of.
  struct Step {
    double tuning_hz = 0;
    double searched_s = 0;  ///< Infinity at the end of a run.
    TemplateFinds finds;
  };

  void note_run(int64_t samples) {
    short_runs_ = samples < length_ ? short_runs_ + 1 : 0;
    if (short_runs_ == short_runs_to_warn && !std::exchange(warned_, true))
      log_warning(
          "template {} lasts longer than the stretches between retunes or gaps, so it cannot be found; "
          "lengthen --dwell, or scan a narrower band",
          name());
  }

  Listener::Search hand_over(const Passage& passage, int64_t until) {
    const size_t sample_bytes = passage.format.sample_bytes();
    const auto bytes = std::make_shared<const std::vector<char>>(std::move(bytes_));
    const auto read = [bytes, sample_bytes, format = passage.format](size_t first, std::span<Complex> out) {
      format.read_complex(std::span(*bytes).subspan(first * sample_bytes), out);
    };
    const TemplateStretch stretch{read, bytes->size() / sample_bytes, first_, passage.center_hz, next_, until};
    const int64_t kept = std::max(first_, until - int64_t(plan_.frame));
    bytes_.assign(bytes->begin() + (kept - first_) * long(sample_bytes), bytes->end());
    first_ = kept;
    next_ = until;

    const Curves curves = !context_.observer.lags ? Curves::none
                          : passage.ends_interval ? Curves::always
                                                  : Curves::of_matches;
    const double searched_s = passage.ends_run ? HUGE_VAL : double(until) / context_.info.rate_hz;
    return [this, stretch, curves, searched_s](size_t thread) -> Listener::Account {
      auto& searcher = searchers_[thread];
      if (!searcher) searcher = std::make_unique<TemplateSearcher>(plan_, *context_.correlators[thread]);
      Step step{stretch.center_hz, searched_s};
      if (stretch.from < stretch.until) step.finds = searcher->search(stretch, curves);
      return [this, step](std::vector<Emission>& ended) { account(step, ended); };
    };
  }

  void account(Step step, std::vector<Emission>& ended) {
    const ScanObserver& observer = context_.observer;
    std::erase_if(step.finds.matches, [&](const TemplateMatch& match) {
      return std::ranges::none_of(context_.bands, [&](Band band) { return band.overlaps(match.band); }) ||
             std::ranges::any_of(context_.plan.ignored,
                                 [&](Band band) { return band.contains(match.band.center_hz()); });
    });
    const std::vector<TemplateMatch> standing = ledger_.add(step.finds.matches, step.tuning_hz);
    for (const TemplateMatch& match : standing) {
      if (observer.sighting) observer.sighting({match.band, match.start_s + match.duration_s});
    }
    if (auto& curve = step.finds.curve; curve && (curve->matched ? !standing.empty() : !ledger_.any()))
      observer.lags(std::move(*curve));
    for (TemplateMatch& match : ledger_.release(step.searched_s)) {
      const double rate_hz = context_.info.rate_hz;
      const int64_t start = std::llround(match.start_s * rate_hz);
      match.utc = context_.source.utc_at(start) + match.offset_s - double(start) / rate_hz;
      if (observer.match) observer.match(match);
      ended.push_back(emission_of_match(match, step.tuning_hz));
    }
  }

  ListenerContext context_;
  TemplatePlan plan_;
  int64_t length_;

  std::vector<char> bytes_;  ///< The run in hand, from `first_` on.
  int64_t run_first_ = 0;
  int64_t first_ = 0;
  int64_t next_ = 0;  ///< The first sample at which no copy has been sought.
  size_t short_runs_ = 0;
  bool warned_ = false;

  std::vector<std::unique_ptr<TemplateSearcher>> searchers_;  ///< One for each thread.
  MatchLedger ledger_;
};

class TemplateListener final : public Listener {
 public:
  explicit TemplateListener(const ListenerContext& context) {
    double cores = 0;
    for (const std::string& file : context.plan.templates.files) {
      const Template wanted = load_template(file);
      if (std::ranges::any_of(sought_, [&](const auto& other) { return other->name() == wanted.name; }))
        throw UsageError("--template: two files are named {}; rename one", wanted.name);
      cores += sought_.emplace_back(std::make_unique<SoughtTemplate>(wanted, context))->lags_a_second() /
               template_lags_a_second;
    }
    const double times_as_long = cores / double(context.correlators.size());
    if (times_as_long > (context.info.live ? 1 : tedious_template_search))
      log_warning(
          "the search for templates takes about {:.0f} times as long as the samples last{}; narrow "
          "--template-offset, or use a shorter burst",
          std::ceil(times_as_long), context.info.live ? ", so some will be skipped" : "");
  }

  Search take(const Passage& passage) override {
    std::vector<Search> searches;
    for (const auto& sought : sought_) {
      if (Search search = sought->take(passage)) searches.push_back(std::move(search));
    }
    if (searches.empty()) return {};
    return [searches](size_t thread) -> Account {
      std::vector<Account> accounts(searches.size());
      std::ranges::transform(searches, accounts.begin(), [&](const Search& search) { return search(thread); });
      return [accounts](std::vector<Emission>& ended) {
        for (const Account& account : accounts) account(ended);
      };
    };
  }

  void testify(double center_hz, const Reading& reading, Findings& findings) override {
    for (const auto& sought : sought_) sought->ledger().testify(center_hz, reading, findings);
  }

  void describe(Report& report) override {
    for (const auto& sought : sought_) sought->ledger().describe(report);
  }

 private:
  std::vector<std::unique_ptr<SoughtTemplate>> sought_;
};

}  // namespace

std::unique_ptr<Listener> make_template_listener(const ListenerContext& context) {
  const size_t count = context.plan.templates.files.size();
  if (count > most_templates) throw UsageError("--template may be given {} times at most", most_templates);
  return count == 0 ? nullptr : std::make_unique<TemplateListener>(context);
}

}  // namespace mpsense
