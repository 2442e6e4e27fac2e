#include "core/scan/preamble_listener.h"

#include "core/dsp/random.h"
#include "core/scan/preamble_budget.h"
#include "core/sensing/preambles/preamble_ledger.h"
#include "core/sensing/signatures/catalogue.h"

namespace mpsense {
namespace {

/// A look, and what is to be sought in it.
struct PreambleErrand {
  Look look;
  std::vector<const Patch*> patches;
  PreambleEffort effort;
};

/// Copies one beat's looks out of the stream. It counts samples, so a file's looks do not depend on the
/// machine.
class BeatWalker {
 public:
  BeatWalker(PreambleBeat beat, const StreamInfo& info, uint64_t seed)
      : beat_(std::move(beat)),
        sample_bytes_(info.format.sample_bytes()),
        hops_(info.centers_hz.size() > 1),
        random_(seed) {
    // The beats of a hopping radio must not all fall due at its start.
    if (info.live && hops_) credit_ = -random_.uniform() * beat_.most_look_cost;
  }

  void take(const Passage& passage, std::vector<PreambleErrand>& errands) {
    // A station sends all the time, so its budget is kept for the long looks.
    if (passage.brief && least_look() > 0) return;
    for (size_t done = 0; done < passage.size();) {
      const double wait = held() > 0 || beat_.unbroken ? 0 : std::ceil((next_cost_ - credit_) / beat_.income);
      const auto count = size_t(
          std::min(double(passage.size() - done), wait > 0 ? wait : double(beat_.look_samples - held())));
      if (wait <= 0) keep(passage, done, count);
      credit_ = std::min(credit_ + beat_.income * double(count), beat_.most_look_cost);
      done += count;
      if (held() == beat_.look_samples) hand_over(errands);
    }
    // A packet belongs in the report of its own interval. A station can wait until the look is of use.
    if (passage.ends_run || (passage.ends_interval && held() >= overlap_ + least_look())) hand_over(errands);
    if (passage.ends_run) {
      look_ = {};
      overlap_ = 0;
    }
  }

 private:
  [[nodiscard]] size_t held() const { return look_.bytes.size() / sample_bytes_; }

  [[nodiscard]] size_t least_look() const {
    const KnownPreamble& preamble = beat_.patches[0].preamble();
    return preamble.cells          ? size_t(preamble.period_s * beat_.rate_hz)
           : preamble.period_s > 0 ? beat_.span_samples
                                   : 0;
  }

  void keep(const Passage& passage, size_t first, size_t count) {
    if (held() == 0) look_.first = passage.first + int64_t(first);
    const auto bytes = passage.bytes.subspan(first * sample_bytes_, count * sample_bytes_);
    if (!hops_) look_.bytes.reserve(beat_.look_samples * sample_bytes_);
    look_.append(bytes);
  }

  void hand_over(std::vector<PreambleErrand>& errands) {
    const size_t samples = held();
    if (samples <= overlap_) return;
    PreambleErrand errand{std::exchange(look_, {}), {}, beat_.effort};
    errand.effort.searched_before_s = double(overlap_) / beat_.rate_hz;
    // The search for cells covers a whole period, however short the look is.
    const double period = beat_.patches[0].preamble().cells ? double(std::min(samples, least_look())) : 0;
    const double paid = std::max(double(samples), period / beat_.effort.share);
    double cost = 0;
    while (errand.patches.size() < beat_.patches.size() && (beat_.unbroken || cost < beat_.most_look_cost)) {
      errand.patches.push_back(&beat_.patches[next_patch_++ % beat_.patches.size()]);
      cost += beat_.cost_of(*errand.patches.back()) * paid;
    }
    // Uneven pauses keep the looks from falling in step with a sender's frames.
    cost = (cost + PreambleBeat::look_cost * double(samples)) * random_.uniform(0.75, 1.25);
    credit_ -= cost;
    next_cost_ = std::min(cost, beat_.most_look_cost);
    overlap_ = beat_.unbroken ? std::min(samples, beat_.span_samples) : 0;
    look_ = {.bytes = {errand.look.bytes.end() - long(overlap_ * sample_bytes_), errand.look.bytes.end()},
             .first = errand.look.first + int64_t(samples - overlap_)};
    errands.push_back(std::move(errand));
  }

  PreambleBeat beat_;
  size_t sample_bytes_;
  bool hops_;
  Random random_;
  double credit_ = 0;
  double next_cost_ = 0;  ///< The first look is taken on trust, and the others are saved up for.
  size_t next_patch_ = 0;
  Look look_;
  size_t overlap_ = 0;  ///< The samples of the open look that the last one held too.
};

class PreambleListener final : public Listener {
 public:
  PreambleListener(const ListenerContext& context, std::vector<Standard> standards)
      : context_(context), standards_(std::move(standards)), searchers_(context.correlators.size()) {}

  Search take(const Passage& passage) override {
    const auto [tuning, is_new] = walkers_.try_emplace(passage.center_hz);
    for (PreambleBeat& beat :
         is_new ? plan_beats(standards_, passage.center_hz, context_) : std::vector<PreambleBeat>())
      tuning->second.emplace_back(std::move(beat), context_.info, beats_++);
    std::vector<PreambleErrand> errands;
    for (BeatWalker& walker : tuning->second) walker.take(passage, errands);
    if (errands.empty()) return {};
    return [this, center_hz = passage.center_hz, errands = std::move(errands)](size_t thread) {
      return search(errands, center_hz, thread);
    };
  }

  void recognise(double /*now_s*/, Signatures& signatures) override { ledger_.recognise(signatures); }
  void describe(Report& report) override { ledger_.name_cells(report); }

 private:
  Account search(std::span<const PreambleErrand> errands, double center_hz, size_t thread) {
    auto& searcher = searchers_[thread];
    if (!searcher) searcher = std::make_unique<PreambleSearcher>(*context_.correlators[thread]);
    std::vector<PatchResult> results;
    for (const PreambleErrand& errand : errands) {
      const LookSamples samples{errand.look, context_.info.format, context_.info.rate_hz, center_hz};
      std::ranges::move(searcher->search(samples, errand.patches, errand.effort), std::back_inserter(results));
    }
    return [this, results = std::move(results)](std::vector<Emission>& /*ended*/) {
      for (const PatchResult& result : results) ledger_.add(result);
    };
  }

  ListenerContext context_;
  std::vector<Standard> standards_;  ///< The patches point into it.
  std::map<double, std::vector<BeatWalker>> walkers_;
  uint64_t beats_ = 0;
  std::vector<std::unique_ptr<PreambleSearcher>> searchers_;  ///< By thread.
  PreambleLedger ledger_;
};

}  // namespace

std::unique_ptr<Listener> make_preamble_listener(const ListenerContext& context) {
  const SignatureSettings& settings = context.plan.signatures;
  if (!settings.enabled) return nullptr;
  std::vector<Standard> standards = settings.standards ? *settings.standards : shipped_standards();
  std::erase_if(standards, [](const Standard& standard) { return !standard.preamble; });
  return standards.empty() ? nullptr : std::make_unique<PreambleListener>(context, std::move(standards));
}

}  // namespace mpsense
