#include "core/scan/burst_reach.h"

#include <map>

#include "core/sensing/energy/exposure.h"

namespace mpsense {
namespace {

class BurstReach final : public Listener {
 public:
  explicit BurstReach(const StreamInfo& info) : info_(info) {}

  Search take(const Passage& passage) override {
    const Visit visit{passage.first, passage.first + int64_t(passage.size())};
    return [this, visit, center_hz = passage.center_hz,
            starts = passage.starts_run](size_t /*thread*/) -> Account {
      return [this, visit, center_hz, starts](std::vector<Emission>& /*ended*/) {
        std::vector<Visit>& visits = tunings_[center_hz].visits;
        if (starts || visits.empty()) visits.push_back(visit);
        visits.back().end = visit.end;
      };
    };
  }

  void testify(double center_hz, const Reading& reading, Findings& /*findings*/) override {
    Watch& watch = tunings_[center_hz];
    const Looks& looks = reading.settings->looks;
    const auto frame = double(looks.shape.samples);
    const double hop = std::max(1.0, std::round(frame * (1 - looks.overlap)));
    // Blocks do not overlap, so a burst may have to outlast most of one before it fills the next.
    watch.block =
        reading.origin == FloorOrigin::residual ? HUGE_VAL : frame + double(2 * block_frames - 1) * hop;
    double frames = 0;
    for (const Visit& visit : watch.visits)
      frames += std::max(0.0, std::floor((double(visit.end - visit.begin) - frame) / hop));
    const double spoilt =
        std::max(0.0, frames - double(reading.exposure->frames)) + double(reading.exposure->ruined_frames);
    // Where the dead and clipped frames lay is not known, so each may have spoilt a block of its own.
    watch.spoilt = spoilt > 0 ? spoilt * watch.block : 0;
  }

  void describe(Report& report) override {
    const double begin = std::round(report.offset_s * info_.rate_hz);
    const double end = std::round((report.offset_s + report.duration_s) * info_.rate_hz);
    std::vector<std::pair<Band, double>> reaches;
    for (auto& [center_hz, watch] : tunings_) {
      if (watch.block > 0) {
        reaches.emplace_back(info_.heard_at(center_hz), watch.shortest_burst(begin, end) / info_.rate_hz);
      }
      watch = {.heard_until = watch.heard_until};
    }
    for (Hole& hole : report.holes) {
      double longest_s = 0;
      for (const auto& [band, burst_s] : reaches)
        longest_s = std::max(longest_s, band.overlaps(hole.band) ? burst_s : 0);
      if (longest_s > 0 && longest_s <= report.duration_s) hole.shortest_burst_s = longest_s;
    }
  }

 private:
  struct Visit {
    int64_t begin = 0;
    int64_t end = 0;
  };

  /// One tuning in one interval. Times are in samples.
  struct Watch {
    std::vector<Visit> visits;
    double block = 0;  ///< The shortest burst that is sure to fill a block of frames; 0 with no frames.
    double spoilt = 0;
    std::optional<double> heard_until;

    /// A burst can lie across the longest gap, and fall just short of a block on each side.
    double shortest_burst(double begin, double end) {
      double gap = 0;
      bool heard = false;
      for (const Visit& visit : visits) {
        const bool goes_on = heard_until == double(visit.begin);
        if (double(visit.end - visit.begin) < block && !goes_on) continue;
        gap = std::max(gap, double(visit.begin) - heard_until.value_or(begin));
        heard_until = double(visit.end);
        heard = true;
      }
      if (!heard) return HUGE_VAL;
      gap = std::max(gap, end - *heard_until);
      return (gap > 0 ? gap + 2 * block : block) + spoilt;
    }
  };

  const StreamInfo& info_;
  std::map<double, Watch> tunings_;
};

}  // namespace

std::unique_ptr<Listener> make_burst_reach(const ListenerContext& context) {
  return std::make_unique<BurstReach>(context.info);
}

}  // namespace mpsense
