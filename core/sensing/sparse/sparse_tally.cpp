#include "core/sensing/sparse/sparse_tally.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The chances that noise reaches each level, somewhere in one frame.
constexpr double hit_chance = 3e-4;
constexpr double certain_chance = 1e-13;

/// Recovery starts afresh this often, so that a poor start does not last. A tally's first frame always does,
/// so the result does not depend on which thread had the frame before.
constexpr uint64_t frames_from_one_start = 32;

/// A windowed frame has this many times the power that it had.
constexpr double window_power_gain = Looks{}.noise_bins();

/// The fewest hits in one bin that noise gives in under `pfa` of all reports.
float hits_needed(double frames, double pfa, size_t bins) {
  // Lines are picked after the residual was fitted, which makes chance hits more common than theory says.
  const double expected = 100 * frames * hit_chance / double(bins);
  int count = 2;
  for (double log_chance = std::log(double(bins) * squared(expected) / 2); log_chance > std::log(pfa);)
    log_chance += std::log(expected / ++count);
  return float(std::min(double(count), std::ceil(frames / 2)));
}

/// The residual's spectrum is judged in this many cells.
constexpr size_t leftover_cells = 64;
/// No receiver's shape lifts a cell above the quiet ones by this many times the mean of all.
constexpr double most_noise_bulge = 1.2;
/// Nor does it hold this share of the residual. The estimate is too rough to tell that from the nine tenths
/// that cost 10 dB.
constexpr double most_coloured_share = 0.6;
/// The frame's power corrects a nonlinear correlator's gain by no more than this.
constexpr double most_gain_error = 2.5;
/// Recovery cannot see how far a receiver's filter has fallen in this share of the band, at each edge.
constexpr double edge_share = 0.1;

constexpr Testimony too_dense{"residual", Claim::objection, "recovery left most of the energy unexplained",
                              State::dense};
constexpr Testimony residual_bulges{"residual", Claim::objection,
                                    "what recovery left unexplained here is not noise", State::masked};

/// Where the unexplained energy is not white.
struct Leftover {
  std::vector<Run> bulges;
  double coloured_share = 0;
};

Leftover examine_leftover(const SparseTally& tally, bool real) {
  const size_t n = tally.leftover.size();
  const size_t width = std::max<size_t>(1, n / leftover_cells);
  std::vector<double> cells(n / width);
  for (size_t k = 0; k < cells.size() * width; ++k)
    cells[k / width] += tally.leftover[real ? k / 2 : (k + n - n / 2) % n];
  const auto edge = long(edge_share * double(cells.size()));
  const double quiet = quantile(std::vector(cells.begin() + edge, cells.end() - edge), 0.25);
  // Every line is heard in every other, so a bulge shows at only rows / lines of its height.
  const double dilution = double(n) / double(tally.rows);
  const double sigma = dilution / std::sqrt(double(tally.frames * width) / (real ? 4 : 2));
  Leftover leftover;
  for (size_t j = 0; quiet > 0 && j < cells.size(); ++j) {
    const double bulge = (cells[j] / quiet - 1) * dilution - sigma;
    leftover.coloured_share += bulge / double(cells.size());
    const size_t first = (std::max<size_t>(j, 1) - 1) * width;
    if (bulge > most_noise_bulge + 4 * sigma) leftover.bulges.push_back({first, (j + 2) * width});
  }
  return leftover;
}

}  // namespace

void SparseTally::merge(SparseTally&& other) {
  if (other.frames == 0) return;
  if (frames == 0) {
    *this = std::move(other);
    return;
  }
  frames += other.frames;
  add_scaled(other.power, 1, power);
  add_scaled(other.hits, 1, hits);
  add_scaled(other.certain, 1, certain);
  add_scaled(other.leftover, 1, leftover);
  ghosts += other.ghosts;
  energy += other.energy;
  unexplained += other.unexplained;
  threshold += other.threshold;
  most_hidden = std::max(most_hidden, other.most_hidden);
}

bool SparseTally::dense(const std::optional<Survey>& noise_reference) const {
  double noise = 0;
  if (noise_reference) {
    for (const Bin& bin : noise_reference->bins) noise += bin.floor / noise_reference->noise_bins;
  }
  return residual_share() > 0.5 && unexplained / double(frames) > from_db(0.5) * noise;
}

SparseSensor::SparseSensor(Correlator& correlator, const CompressiveSettings& settings)
    : correlator_(correlator), sparsity_(settings.sparsity), measurement_(correlator.shape(), settings) {}

void SparseSensor::add(std::span<const float> windowed, SparseTally& tally) {
  const size_t n = measurement_.lines();
  const auto twins = double(measurement_.twins());
  const double frame_power = measure(windowed).energy / double(n);
  const std::vector<Complex> y = measurement_.measure(correlator_, windowed);
  auto followed =
      tally.frames % frames_from_one_start == 0 ? std::nullopt : follow(measurement_, y, last_, sparsity_);
  last_ = followed ? std::move(*followed) : recover(measurement_, y, sparsity_);

  double explained = 0;
  double peak = 0;
  for (const Complex amplitude : last_.amplitudes) {
    explained += std::norm(amplitude);
    peak = std::max<double>(peak, std::norm(amplitude));
  }
  // The frame's power is known, which corrects a nonlinear correlator's gain. What is still missing is
  // unexplained.
  const double gain = std::clamp(frame_power / (explained + last_.unexplained(measurement_) + 1e-37),
                                 1 / most_gain_error, most_gain_error);
  const double ghosts = peak * from_db(-correlator_.spur_free_db());
  const double hit = last_.noise_line(measurement_, hit_chance) + ghosts;
  const double certain = last_.noise_line(measurement_, certain_chance) + ghosts;
  const double unexplained = std::max(gain * last_.unexplained(measurement_), frame_power - gain * explained);
  scale(as_floats(last_.amplitudes), float(std::sqrt(gain)), as_floats(last_.amplitudes));

  if (tally.frames++ == 0) tally.power = tally.hits = tally.certain = tally.leftover = Floats(n);
  tally.rows = measurement_.rows();
  add_scaled(measurement_.proxy(last_.residual), 1, tally.leftover);
  double doubtful = 0;
  for (size_t i = 0; i < last_.lines.size(); ++i) {
    const double power = std::norm(last_.amplitudes[i]);
    if (power <= gain * certain) doubtful += power;
    // A real frame's bins are half a line apart, so a line is shared out over three.
    const size_t bin = twins > 1 ? 2 * last_.lines[i] : (last_.lines[i] + n / 2) % n;
    if (bin >= n) continue;
    tally.power[bin] += float(twins * twins * power);
    for (const size_t beside : {bin - 1, bin + 1}) {
      if (twins > 1 && beside < n) tally.power[beside] += float(2 * power);
    }
    tally.hits[bin] += float(power > gain * hit);
    tally.certain[bin] += float(power > gain * certain);
  }
  const double to_report = twins / window_power_gain;
  tally.energy += to_report * frame_power;
  tally.unexplained += to_report * unexplained;
  tally.ghosts += twins * twins * gain * ghosts;
  tally.threshold += twins * twins * gain * hit;
  tally.most_hidden =
      std::max({tally.most_hidden, to_report * (unexplained + doubtful), 2 * twins * twins * gain * hit});
}

Floats SparseSensor::waveform() const {
  Fft inverse(measurement_.lines(), Fft::Plan::quick, Fft::Direction::inverse);
  for (size_t i = 0; i < last_.lines.size(); ++i) inverse.input()[last_.lines[i]] = last_.amplitudes[i];
  Floats samples;
  for (const Complex sample : inverse.run()) samples.push_back(sample.real());
  return samples;
}

Reading read_sparse(const SparseTally& tally, const DetectorSettings& settings, const Exposure& exposure,
                    double center_hz) {
  Reading reading = blank_reading(settings, exposure, center_hz);
  reading.origin = FloorOrigin::residual;
  Survey& survey = reading.survey;
  auto& bins = survey.bins;
  const auto frames = double(tally.frames);
  Floats fixed = reading.fixed_levels();
  fixed.resize(bins.size());
  const auto floor = float(tally.unexplained / frames * survey.noise_bins / double(bins.size()));
  for (size_t k = 0; k < bins.size(); ++k) {
    const bool edge = !settings.looks.shape.real &&
                      double(std::min(k, bins.size() - 1 - k) + 1) < edge_share * double(bins.size());
    reading.floor.sight.push_back(edge ? Sight::edge : Sight::clear);
    bins[k] = {.mean = floor + tally.power[k] / float(frames),
               .floor = floor,
               .threshold = float(tally.threshold / frames),
               .sensitivity = float(from_db(1) * std::max<double>(tally.most_hidden, fixed[k]))};
    // At the width of one line, which is the worst.
    bins[k].wideband = floor > 0 ? bins[k].sensitivity / floor : 0;
  }
  // A line's skirts are too weak to recover, and belong to it all the same.
  const size_t skirt = settings.looks.lobe_bins() / 2;
  const float needed = hits_needed(frames, settings.pfa, bins.size());
  for (size_t k = 0; k < bins.size(); ++k) {
    if ((tally.certain[k] == 0 && tally.hits[k] < needed) || tally.power[k] < fixed[k] * tally.hits[k])
      continue;
    for (size_t j = k - std::min(k, skirt); j <= std::min(k + skirt, bins.size() - 1); ++j)
      reading.above[j] = Above::signal;
  }
  close_detections(reading.above);
  for (const Run run : reading.runs_of(Above::signal)) {
    const float hits = std::ranges::max(std::span(tally.hits).subspan(run.first, run.size()));
    for (size_t k = run.first; k < run.end; ++k) bins[k].duty = hits / float(frames);
    mark_if_dc_spike(run, reading);
  }
  const bool deafened =
      examine_leftover(tally, settings.looks.shape.real).coloured_share > most_coloured_share ||
      2 * tally.ghosts > tally.threshold;
  reading.deafened.assign(bins.size(), deafened);
  return reading;
}

void testify_to_residual(const SparseTally& tally, const std::optional<Survey>& noise_reference,
                         const Reading& reading, Findings& findings) {
  if (tally.dense(noise_reference)) findings.add(too_dense, {{"unexplained_share", tally.residual_share()}});
  for (const Run bulge : examine_leftover(tally, reading.settings->looks.shape.real).bulges)
    findings.add(residual_bulges, bulge);
}

}  // namespace mpsense
