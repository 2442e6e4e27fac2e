#include "core/sensing/energy/parting.h"

#include "core/dsp/statistics.h"
#include "core/sensing/emissions/shapes.h"
#include "core/sensing/energy/duty.h"
#include "core/sensing/energy/tone_pairs.h"

namespace mpsense {
namespace {

/// Valleys of 6 dB and of 15 dB.
constexpr float shallow_valley = 4;
constexpr float deep_valley = 30;
/// A sidelobe lies 8 dB under its signal at least, and has a twin on the other side, to within 5 dB.
constexpr float least_sidelobe_drop = 6;
constexpr float twin_mismatch = 3;
/// A signal comes and goes when its loudest row is this far above its quiet ones.
constexpr double keyed_ratio = 8;
/// Correlations of two signals' powers over time.
constexpr double in_step = 0.8;
constexpr double unrelated = 0.3;
/// The widest gap between two pieces of a signal, in bins.
constexpr size_t widest_join = 16;
/// A DC spike stands 10 dB over its surroundings, and keeps a quarter of its power in every row.
constexpr float spike_height = 10;
constexpr double spike_steadiness = 0.25;

class Parter {
 public:
  explicit Parter(Reading& reading)
      : reading_(reading),
        exposure_(*reading.exposure),
        settings_(*reading.settings),
        bins_(reading.survey.bins),
        mean_(bins_.size()) {
    std::ranges::transform(bins_, mean_.begin(), &Bin::mean);
  }

  void run() {
    set_spike_apart();
    std::vector<Run> runs = reading_.runs_of(Above::signal);
    for (const Run whole : runs) part(whole);
    for (size_t i = 1; i < runs.size(); ++i) join_sidelobe(runs[i - 1], runs[i]);
    for (const Run tones : find_tone_pairs(reading_)) {
      join(tones);
      measure_duty(tones);
    }
  }

 private:
  using Course = std::vector<double>;

  /// The power of some bins in each row, without the DC spike.
  [[nodiscard]] Course course_of(Run reach) const {
    const Run spike{std::clamp(spike_.first, reach.first, reach.end),
                    std::clamp(spike_.end, reach.first, reach.end)};
    Course course;
    for (const Row& row : exposure_.rows) {
      if (row.frames < 2) continue;
      course.push_back(
          (sum_of(Run{reach.first, spike.first}.of(row.sum)) + sum_of(Run{spike.end, reach.end}.of(row.sum))) /
          row.frames);
    }
    return course;
  }

  static bool keyed(const Course& course) {
    return !course.empty() && std::ranges::max(course) > keyed_ratio * quantile(course, 0.1);
  }

  [[nodiscard]] float peak_of(Run reach) const { return std::ranges::max(reach.of(mean_)); }

  /// A steady line at DC, among signals that come and go, is the receiver's own.
  void set_spike_apart() {
    const size_t lobe = settings_.looks.lobe_bins();
    const auto dc = size_t(std::max(0L, dc_bin(settings_)));
    if (settings_.looks.shape.real || dc <= lobe || dc + lobe + 1 >= bins_.size()) return;
    const Run line{dc - lobe, dc + lobe + 1};
    const float beside = std::max(mean_[line.first - 1], mean_[line.end]);
    if (reading_.above[dc] != Above::signal || mean_[dc] < spike_height * beside || mean_[dc] < peak_of(line))
      return;
    const Course own = course_of(line);
    if (own.empty() || std::ranges::min(own) < spike_steadiness * quantile(own, 0.5)) return;
    Run whole = line;
    for (const Run run : reading_.runs_of(Above::signal)) {
      if (run.first <= line.end && run.end >= line.first)
        whole = {std::min(whole.first, run.first), std::max(whole.end, run.end)};
    }
    spike_ = line;
    if (!keyed(course_of(whole))) {
      spike_ = {};
      return;
    }
    for (size_t k = line.first; k < line.end; ++k) {
      bins_[k].spike = std::max(0.F, mean_[k] - beside);
      mean_[k] -= bins_[k].spike;
    }
  }

  /// Whether part `i` is a sidelobe of the part that is reached by climbing from it in the direction of `step`.
  [[nodiscard]] bool is_sidelobe(const std::vector<Run>& parts, long i, long step) const {
    long top = i;
    while (top + step >= 0 && top + step < std::ssize(parts) &&
           peak_of(parts[top + step]) > peak_of(parts[top]))
      top += step;
    if (peak_of(parts[top]) < least_sidelobe_drop * peak_of(parts[i])) return false;
    const long twice_centre =
        2 * long(parts[top].first) + std::lround(2 * place_of_share(parts[top].of(mean_), 0.5));
    const auto mirrored = [&](size_t k) {
      return size_t(std::clamp(twice_centre - long(k), 0L, std::ssize(bins_)));
    };
    const Run twin{mirrored(parts[i].end), mirrored(parts[i].first)};
    if (twin.size() == 0) return false;
    const float ratio = peak_of(twin) / peak_of(parts[i]);
    return ratio < twin_mismatch && ratio * twin_mismatch > 1;
  }

  [[nodiscard]] bool are_two(Run left, Run right) const {
    const Course a = course_of(left);
    const Course b = course_of(right);
    const double together = keyed(a) || keyed(b) ? correlation_of(a, b) : NAN;
    if (together > in_step) return false;
    return std::abs(together) < unrelated ||
           deep_valley * mean_[right.first] < std::min(peak_of(left), peak_of(right));
  }

  void part(Run whole) {
    const std::vector<Run> parts = cut_at_valleys(mean_, mean_, whole, shallow_valley);
    std::vector<Run> rows{parts[0]};
    for (long i = 1; i < std::ssize(parts); ++i) {
      if (is_sidelobe(parts, i, -1) || is_sidelobe(parts, i - 1, 1) || !are_two(rows.back(), parts[i])) {
        rows.back().end = parts[i].end;
      } else {
        rows.push_back(parts[i]);
        bins_[parts[i].first].starts = true;
      }
    }
    if (rows.size() == 1 && whole.shared(spike_) == 0) return;
    for (const Run row : rows) {
      measure_duty(row);
      mark_if_dc_spike(row, reading_);
    }
  }

  void measure_duty(Run reach) {
    if (floor_.level.empty()) {
      for (const Bin& bin : bins_) floor_.shape.push_back(bin.floor);
      floor_.level.assign(exposure_.rows.size(), 1);
    }
    const float duty = estimate_duty(exposure_.rows, exposure_.snapshots, floor_, settings_.looks, reach.first,
                                     reach.end, std::clamp(spike_.first, reach.first, reach.end),
                                     std::clamp(spike_.end, reach.first, reach.end));
    for (size_t k = reach.first; k < reach.end; ++k) bins_[k].duty = duty;
  }

  /// A burst's outer sidelobes stand apart from it, but come and go with it.
  void join_sidelobe(Run left, Run& right) {
    const Run gap = left.gap_to(right);
    const auto [weaker, stronger] = std::minmax({peak_of(left), peak_of(right)});
    const float duty = bins_[stronger == peak_of(left) ? left.end - 1 : right.first].duty;
    if (gap.size() > widest_join || stronger < deep_valley * weaker || duty > 0.5F) return;
    if (!(correlation_of(course_of(left), course_of(right)) > in_step)) return;
    join(gap);
    for (size_t k = gap.first; k < gap.end; ++k) bins_[k].duty = duty;
    right.first = left.first;
  }

  /// Makes some bins part of one signal.
  void join(Run reach) {
    for (size_t k = reach.first; k < reach.end; ++k) {
      if (reading_.above[k] == Above::dc_spike)
        spike_ = {spike_.size() > 0 ? std::min(spike_.first, k) : k, std::max(spike_.end, k + 1)};
      reading_.above[k] = Above::signal;
      bins_[k].starts = bins_[k].starts && k == reach.first;
    }
  }

  Reading& reading_;
  const Exposure& exposure_;
  const DetectorSettings& settings_;
  std::vector<Bin>& bins_;
  std::vector<float> mean_;  ///< Without the DC spike.
  Run spike_;
  NoiseFloor floor_;
};

}  // namespace

void part_signals(Reading& reading) {
  Parter(reading).run();
}

}  // namespace mpsense
