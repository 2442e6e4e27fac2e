#include "core/sensing/judge/combine.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

namespace mpsense {
namespace {

constexpr Testimony an_image{"image", Claim::note, "one tuning's signal is the image of a stronger one"};
constexpr Testimony an_alias{"image", Claim::note, "one tuning's signal is an alias from beyond its edge"};
constexpr Testimony a_dc_skirt{"image", Claim::note, "one tuning's signal is the skirt of its DC spike"};
constexpr Testimony at_an_edge{"image", Claim::objection,
                               "one tuning saw a burst here, through its filter's edge", State::edge};

/// Two tunings may disagree by this much on where a steady signal ends.
constexpr size_t widest_skirt_bins = 16;
/// The skirts of a DC spike reach this far, and differ by less than 6 dB from one tuning to the next.
constexpr double dc_skirt_bins = 12;
constexpr float dc_skirt_mismatch = 4;
/// A mixer's image lies at least 20 dB below its signal.
constexpr float strongest_image = 0.01F;
/// A signal is steady from this duty on. The duty of a weak one scatters widely, so it gets a lower limit.
constexpr float steady_duty = 0.9F;
constexpr float weak_steady_duty = 0.6F;

const Bin& bin_of(const View& view, double hz) {
  return view.evidence.survey().bins[bin_nearest(view.evidence.survey(), hz)];
}

/// One view of one bin of the joint survey.
struct BinView {
  const View* view = nullptr;
  const Bin* bin = nullptr;
  Standing standing;

  /// The best of a bin's views gives its figures.
  [[nodiscard]] auto merit(double hz) const {
    const double center_hz = view->evidence.band().center_hz();
    return std::tuple(standing.signal, standing.clear(), standing.proved, !standing.weakness,
                      !standing.objection, view->usable.contains(hz), -std::abs(hz - center_hz), center_hz);
  }
};

/// Calls `body(k, one)` for each bin of `grid` that a view has heard.
template <class Body>
void each_bin_view(const View& view, const Survey& grid, const Body& body) {
  const Survey& own = view.evidence.survey();
  const double half_hz = grid.bin_hz / 2;
  const Band reach{own.first_hz - std::max(half_hz, own.bin_hz / 2),
                   own.hz(own.bins.size() - 1) + std::max(half_hz, own.bin_hz / 2)};
  const Run heard =
      bins_within(grid, reach.intersect({view.heard.lo_hz - half_hz, view.heard.hi_hz + half_hz}));
  for (size_t k = heard.first; k < heard.end; ++k) {
    const size_t nearest = bin_nearest(own, grid.hz(k));
    BinView one{&view, &own.bins[nearest], view.evidence.standings()[nearest]};
    // Where its bins are finer, what any of them holds counts.
    const Run finer =
        own.bin_hz < grid.bin_hz ? bins_within(own, {grid.hz(k) - half_hz, grid.hz(k) + half_hz}) : Run();
    for (size_t j = finer.first; j < finer.end; ++j) {
      one.standing.add(view.evidence.standings()[j]);
      if (own.bins[j].state == State::occupied) one.bin = &own.bins[j];
    }
    body(k, one);
  }
}

/// All the views of one bin.
struct JointBin {
  BinView best;
  const View* clear = nullptr;  ///< The best of those that saw nothing within their usable band.
  float sensitivity = HUGE_VALF;
  uint16_t sources = 0;  ///< How many have a signal here, within their usable band.
  Standing standing;
  bool strongly_proved = false;
};

void keep_better(BinView& kept, const BinView& other, double hz) {
  if (kept.view == nullptr || other.merit(hz) > kept.merit(hz)) kept = other;
}

/// Whether what a view has at bin `k` lies outside its usable band, with a source one sample rate away.
bool is_alias(const View& view, size_t k, const Survey& grid, std::span<const JointBin> joint) {
  const double hz = grid.hz(k);
  if (view.usable.contains(hz)) return false;
  const Band sampled = view.evidence.band();
  const double source_hz = hz - std::copysign(sampled.width_hz(), hz - sampled.center_hz());
  const size_t source = bin_nearest(grid, source_hz);
  return std::abs(grid.hz(source) - source_hz) < grid.bin_hz && joint[source].sources > 0;
}

/// Where a view has a signal in its filter's roll-off that the other tunings may have missed, being elsewhere
/// at the time. They would not have missed a steady one, unless it runs on from the passband, as a wide burst
/// does.
std::vector<Run> glimpsed_by(const View& view, const Survey& grid, std::span<const JointBin> joint) {
  const Survey& own = view.evidence.survey();
  std::vector<Run> glimpsed;
  for (const Run signal : view.heard.covers(view.evidence.band()) ? std::vector<Run>() : signals_in(own)) {
    const Band band = view.evidence.band_of(signal);
    const bool keyed = own.bins[(signal.first + signal.end) / 2].duty < weak_steady_duty;
    const auto unexplained = [&](size_t k) {
      return !view.heard.contains(grid.hz(k)) && !joint[k].standing.signal && !is_alias(view, k, grid, joint);
    };
    for (const Run run : find_runs(bins_within(grid, band), unexplained)) {
      if (keyed || (band.overlaps(view.heard) && run.size() >= widest_skirt_bins)) glimpsed.push_back(run);
    }
  }
  return glimpsed;
}

/// Why what a view has at bin `k` could be the receiver's own work; null if it could not.
const Testimony* artefact_at(const View& view, const View& other, size_t k, const Survey& grid,
                             std::span<const JointBin> joint) {
  const Bin& own = bin_of(view, grid.hz(k));
  const double offset_hz = grid.hz(k) - *view.oscillator_hz;
  const float excess = own.mean - own.floor;
  if (is_alias(view, k, grid, joint)) return &an_alias;
  if (own.duty <= weak_steady_duty) return nullptr;
  if (std::abs(offset_hz) <= dc_skirt_bins * grid.bin_hz) {
    const Bin& twin = bin_of(other, *other.oscillator_hz + offset_hz);
    if (excess < dc_skirt_mismatch * (twin.mean - twin.floor)) return &a_dc_skirt;
  }
  const Bin& mirror = bin_of(view, *view.oscillator_hz - offset_hz);
  const bool mirrored = mirror.state == State::occupied && mirror.duty > steady_duty &&
                        excess < strongest_image * mirror.mean + own.floor &&
                        mirror.mean - mirror.floor > strongest_image * own.mean + mirror.floor;
  return mirrored ? &an_image : nullptr;
}

/// Why a view's signal in `bins` is the receiver's own; null if that cannot be shown. It is explained as a
/// whole or not at all: another tuning must see none of it, and every bin above the threshold must be an
/// artefact.
const Testimony* explanation_of(const View& view, Run bins, const Survey& grid,
                                std::span<const JointBin> joint) {
  const auto shared = joint.subspan(bins.first, bins.size());
  const auto clear = std::ranges::find_if(shared, [](const JointBin& bin) { return bin.clear; });
  if (clear == shared.end() || !view.oscillator_hz || !clear->clear->oscillator_hz) return nullptr;
  const Testimony* found = nullptr;
  for (size_t k = bins.first; k < bins.end; ++k) {
    const Testimony* why = artefact_at(view, *clear->clear, k, grid, joint);
    const Bin& own = bin_of(view, grid.hz(k));
    if (joint[k].sources > 1 || (why == nullptr && own.mean >= own.threshold)) return nullptr;
    if (why != nullptr) found = why;
  }
  return found;
}

/// The bins of the grid in which a view's signals are the receiver's own, and why.
std::map<size_t, const Testimony*> explanations_in(const View& view, const Survey& grid,
                                                   std::span<const JointBin> joint) {
  std::map<size_t, const Testimony*> whys;
  const Band heard{view.heard.lo_hz - grid.bin_hz / 2, view.heard.hi_hz + grid.bin_hz / 2};
  for (const Run signal : signals_in(view.evidence.survey())) {
    const Run bins = bins_within(grid, view.evidence.band_of(signal).intersect(heard));
    const Testimony* why = explanation_of(view, bins, grid, joint);
    for (size_t k = bins.first; why != nullptr && k < bins.end; ++k) whys[k] = why;
  }
  return whys;
}

Survey grid_over(Band band, const Survey& like) {
  const double first = std::floor((band.lo_hz - like.first_hz) / like.bin_hz + 0.5);
  Survey grid{like.first_hz + first * like.bin_hz, like.bin_hz, like.noise_bins};
  grid.bins.resize(size_t(std::max(1.0, std::ceil((band.hi_hz - grid.first_hz) / grid.bin_hz - 1e-3))));
  return grid;
}

}  // namespace

Evidence combine(std::span<const View* const> views, Band band) {
  Evidence all(grid_over(band, views[0]->evidence.survey()), band);
  Survey& grid = all.survey_;
  std::vector<JointBin> joint(grid.bins.size());
  for (const View* view : views.size() > 1 ? views : views.first(0)) {
    each_bin_view(*view, grid, [&](size_t k, const BinView& one) {
      if (!view->usable.contains(grid.hz(k))) return;
      if (one.standing.signal) ++joint[k].sources;
      if (one.standing.clear() && !one.standing.weakness) keep_better(joint[k].best, one, grid.hz(k));
    });
  }
  for (JointBin& bin : joint) bin.clear = std::exchange(bin.best, {}).view;
  std::map<size_t, const Testimony*> explained;
  for (const View* view : views) {
    std::ranges::copy(view->evidence.cuts(), std::back_inserter(all.cuts_));
    const auto whys = explanations_in(*view, grid, joint);
    each_bin_view(*view, grid, [&](size_t k, BinView one) {
      JointBin& bin = joint[k];
      if (one.standing.signal && whys.contains(k)) {
        explained[k] = whys.at(k);
        one.standing = {.objection = one.standing.objection, .blindness = State::masked};
      }
      bin.standing.add(one.standing);
      keep_better(bin.best, one, grid.hz(k));
      if (!one.standing.clear()) return;
      bin.strongly_proved = bin.strongly_proved || !one.standing.weakness;
      bin.sensitivity = std::min(bin.sensitivity, one.bin->sensitivity);
    });
  }
  const auto first_heard = std::ranges::find_if(joint, [](const JointBin& bin) { return bin.best.view; });
  if (first_heard == joint.end()) return all;
  const JointBin* bin = &*first_heard;
  for (size_t k = 0; k < joint.size(); ++k) {
    // The rounded edges of a log's rows leave seams of a bin or so.
    if (joint[k].best.view != nullptr) bin = &joint[k];
    Standing& standing = all.standings_[k] = bin->standing;
    grid.bins[k] = *bin->best.bin;
    if (bin->best.standing.clear()) {
      standing.blindness.reset();
      if (bin->strongly_proved) standing.weakness.reset();
      grid.bins[k].sensitivity = bin->sensitivity;
    }
    grid.bins[k].state = standing.state();
  }
  for (const View* view : views) {
    for (const Run run : glimpsed_by(*view, grid, joint)) all.add(at_an_edge, run);
  }
  for (const Testimony* why : {&an_image, &an_alias, &a_dc_skirt})
    all.add_where(*why, [&](size_t k) { return explained.contains(k) && explained.at(k) == why; });
  return all;
}

}  // namespace mpsense
