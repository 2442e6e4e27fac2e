#include "core/scan/pulse_listener.h"

#include <utility>
#include "core/sensing/pulses/pulse_witness.h"

namespace mpsense {
namespace {

/// The frames' tests use well under all of a report's chance of a false alarm, and this is the pulses' part.
constexpr double pulse_pfa_share = 0.1;
/// Samples are gathered until their search repeats no more than this share of the last one's.
constexpr double most_repeated_share = 0.2;
/// The frames tell of any pulse that is longer or stronger than this as an emission of their own.
constexpr double longest_unframed_pulse_s = 5e-6;
constexpr double strongest_unframed_pulse_db = 25;

class PulseListener final : public Listener {
 public:
  explicit PulseListener(const ListenerContext& context)
      : info_(context.info),
        observer_(context.observer),
        format_{info_.rate_hz, info_.format.real, info_.format.step(), info_.receiver.dc_offset_hz.value_or(0)},
        pfa_(pulse_pfa_share * context.plan.pfa / std::max(1.0, context.plan.interval_s * info_.rate_hz)),
        searches_(std::max<size_t>(1, context.correlators.size())) {}

  Search take(const Passage& passage) override {
    const size_t sample_bytes = passage.format.sample_bytes();
    if (passage.starts_run) {
      held_.clear();
      searched_until_ = passage.first;
    }
    const size_t count = held_.size() / sample_bytes + passage.size();
    const size_t before = PulseSearch::samples_before(format_);
    const size_t after = PulseSearch::samples_after(format_);
    const bool ends = passage.ends_run || passage.ends_interval;
    if (!ends && most_repeated_share * double(count) < double(before + after)) {
      held_.insert(held_.end(), passage.bytes.begin(), passage.bytes.end());
      return {};
    }
    const int64_t first = passage.first - int64_t(held_.size() / sample_bytes);
    const PulseStretch stretch{.count = count,
                               .from = size_t(searched_until_ - first),
                               .until = ends ? count : count - after,
                               .offset_s = double(first) / info_.rate_hz,
                               .center_hz = passage.center_hz};
    searched_until_ = first + int64_t(stretch.until);
    std::vector<char> earlier = hold_last(std::min(count, before + after) * sample_bytes, passage.bytes);
    return [this, earlier = std::move(earlier), passage, stretch](size_t thread) -> Account {
      return [this, found = search(thread, earlier, passage, stretch), stretch, ends_run = passage.ends_run,
              ends_interval = passage.ends_interval](std::vector<Emission>& ended) {
        note(found, stretch);
        const double now_s = stretch.offset_s + double(stretch.until) / info_.rate_hz;
        tell(ends_run || ends_interval ? tracker_.take_all() : tracker_.take_ended(now_s), stretch.center_hz,
             ended);
        if (ends_run) tracker_ = {};
      };
    };
  }

  void testify(double center_hz, const Reading& reading, Findings& findings) override {
    std::ranges::move(witness_at(center_hz).testify(reading, findings), std::back_inserter(depths_));
  }

  void recognise(double /*now_s*/, Signatures& signatures) override {
    std::ranges::copy(std::exchange(depths_, {}), std::back_inserter(signatures.depths));
  }

  void describe(Report& report) override {
    for (const auto& [center_hz, witness] : std::exchange(witnesses_, {})) witness.describe(report);
  }

 private:
  /// Keeps the last `size` of the held bytes and the new ones, and returns those that were held.
  std::vector<char> hold_last(size_t size, std::span<const char> bytes) {
    const auto fresh = bytes.last(std::min(size, bytes.size()));
    std::vector<char> kept(held_.end() - long(size - fresh.size()), held_.end());
    kept.insert(kept.end(), fresh.begin(), fresh.end());
    return std::exchange(held_, std::move(kept));
  }

  PulseCatch search(size_t thread, std::span<const char> earlier, const Passage& passage,
                    PulseStretch stretch) {
    const Passage head{earlier, passage.format};
    stretch.read = [&, held = head.size()](size_t from, std::span<Complex> out) {
      const size_t old = std::min(out.size(), held - std::min(held, from));
      if (old > 0) head.read(from, out.first(old));
      if (old < out.size()) passage.read(from + old - held, out.subspan(old));
    };
    if (!searches_[thread]) searches_[thread] = std::make_unique<PulseSearch>(format_, pfa_);
    PulseCatch found = searches_[thread]->run(stretch);
    const Band heard = info_.heard_at(passage.center_hz);
    // What lies wholly in a radio's roll-off may be an alias, and is another tuning's to find.
    std::erase_if(found.pulses, [&](const Pulse& pulse) { return !pulse.band.overlaps(heard); });
    return found;
  }

  void note(const PulseCatch& found, const PulseStretch& stretch) {
    witness_at(stretch.center_hz).add_search(found, double(stretch.until - stretch.from) / info_.rate_hz);
    for (const Band band : tracker_.add(found.pulses)) {
      if (observer_.sighting)
        observer_.sighting({band.intersect(info_.heard_at(stretch.center_hz)), found.pulses.back().time_s});
    }
  }

  void tell(std::span<const PulseBurst> bursts, double center_hz, std::vector<Emission>& ended) {
    for (const PulseBurst& burst : bursts) {
      witness_at(center_hz).add(burst);
      const PulseTrain& train = burst.train;
      if (!burst.radar &&
          (train.width_s > longest_unframed_pulse_s || train.snr_db > strongest_unframed_pulse_db))
        continue;
      const Band band = burst.band.intersect(info_.heard_at(center_hz));
      ended.push_back({.offset_s = burst.start_s,
                       .duration_s = burst.end_s - burst.start_s,
                       .uncertainty_s = 1 / format_.channel_hz(),
                       .band = band,
                       .center_hz = std::clamp(train.center_hz, band.lo_hz, std::max(band.lo_hz, band.hi_hz)),
                       .bandwidth_hz = band.width_hz(),
                       .resolution_hz = format_.channel_hz(),
                       .tuning_hz = center_hz,
                       .power_dbfs = train.peak_dbfs,
                       .latest_dbfs = train.peak_dbfs,
                       .snr_db = train.snr_db,
                       .standard = std::string(burst.radar ? radar_standard : "")});
    }
  }

  PulseWitness& witness_at(double center_hz) {
    return witnesses_.try_emplace(center_hz, format_, center_hz, info_.heard_at(center_hz)).first->second;
  }

  const StreamInfo& info_;
  const ScanObserver& observer_;
  PulseFormat format_;
  double pfa_;

  // Only `take` uses these.
  std::vector<char> held_;
  int64_t searched_until_ = 0;

  std::vector<std::unique_ptr<PulseSearch>> searches_;  ///< One for each thread.

  TrainTracker tracker_;
  std::map<double, PulseWitness> witnesses_;
  std::vector<Depth> depths_;
};

}  // namespace

bool hears_pulses(const StreamInfo& info, const ScanPlan& plan) {
  return plan.pulses && info.rate_hz >= least_pulse_rate_hz && info.rate_hz <= most_pulse_rate_hz;
}

std::unique_ptr<Listener> make_pulse_listener(const ListenerContext& context) {
  return hears_pulses(context.info, context.plan) ? std::make_unique<PulseListener>(context) : nullptr;
}

}  // namespace mpsense
