#include <fmt/format.h>

#include <array>

#include "core/dsp/random.h"
#include "core/sensing/pulses/pulse_search.h"
#include "core/sensing/pulses/train_tracker.h"
#include "core/sources/sim/radar.h"
#include "tests/bench/bench.h"

namespace mpsense {
namespace {

constexpr double cbrs_rate_hz = 10e6;
constexpr int cbrs_trials = 300;
/// A scan's default: a tenth of 1e-4 in each second.
constexpr double pulse_alarms_a_second = 1e-5;

struct Between {
  double lo = 0;
  double hi = 0;

  double draw(Random& random) const { return random.uniform(lo, hi); }
};

/// The kinds of NIST's generator for the CBRS band.
struct CbrsKind {
  const char* name;
  Between width_us;
  Between rate_hz;
  Between count;
  Between chirp_mhz;
  bool coded = false;  ///< In the four chips of Barker's code.
};
constexpr std::array<CbrsKind, 5> cbrs_kinds{{{"P0N 1", {0.5, 2.5}, {900, 1100}, {15, 40}, {}},
                                              {"P0N 2", {13, 52}, {300, 3000}, {5, 20}, {}, true},
                                              {"Q3N 1", {3, 5}, {300, 3000}, {8, 24}, {50, 100}},
                                              {"Q3N 2", {10, 30}, {300, 3000}, {2, 8}, {1, 10}},
                                              {"Q3N 3", {50, 100}, {300, 3000}, {8, 24}, {50, 100}}}};

/// Follows samples as a scan does, without its frames.
class PulseRig {
 public:
  explicit PulseRig(double rate_hz) : format_{rate_hz}, search_(format_, pulse_alarms_a_second / rate_hz) {}

  /// `make` writes the samples from a number on.
  std::vector<PulseBurst> listen(size_t count, const PulseReader& make) {
    const size_t after = PulseSearch::samples_after(format_);
    const size_t kept = PulseSearch::samples_before(format_) + after;
    TrainTracker tracker;
    for (size_t done = 0, held = 0; done < count; held = kept) {
      const size_t fresh = std::min(count - done, samples_.size() - held);
      std::copy_n(samples_.end() - long(held), held, samples_.begin());
      make(done, std::span(samples_).subspan(held, fresh));
      const auto read = [&](size_t from, std::span<Complex> out) {
        std::copy_n(&samples_[from], out.size(), out.begin());
      };
      const double offset_s = double(done - held) / format_.rate_hz;
      done += fresh;
      const size_t until = held + fresh - (done < count ? after : 0);
      const PulseCatch found = search_.run({read, held + fresh, held > 0 ? held - after : 0, until, offset_s});
      stated_snr = found.plain_snr;
      tracker.add(found.pulses);
    }
    return tracker.take_all();
  }

  double stated_snr = 0;

 private:
  PulseFormat format_;
  PulseSearch search_;
  Aligned<Complex> samples_ = Aligned<Complex>(1U << 17U);
};

/// One pulse as a receiver passes it, with a peak of 1 after a filter of 1 MHz.
class CbrsPulse {
 public:
  static constexpr size_t length = 2048;

  CbrsPulse(const CbrsKind& kind, double offset_hz, Random& random) {
    const Emitter radar{.pulse_s = kind.width_us.draw(random) * 1e-6,
                        .pulse_rates_hz = {1},
                        .chirp_hz = kind.chirp_mhz.draw(random) * 1e6 * random.sign()};
    // At this rate the widest chirp fits, so the receiver's filter alone cuts it.
    constexpr size_t over = 16;
    static Fft fine(over * length, Fft::Plan::quick);
    const double fine_hz = over * cbrs_rate_hz;
    const double lead = 100 * over;
    render_radar(radar, offset_hz, {-fine_hz / 2, fine_hz / 2}, fine_hz, -lead, fine.input());
    const auto chip = long(radar.pulse_s * fine_hz / 4);
    for (Complex& sample : fine.input().subspan(size_t(lead) + 2 * chip, kind.coded ? chip : 0))
      sample = -sample;
    const auto spectrum = fine.run();
    const auto within = [&](Band band) {
      for (long k = -long(length / 2); k < long(length / 2); ++k) {
        const bool passes = band.contains(double(k) * cbrs_rate_hz / length);
        inverse().input()[size_t(k) % length] = passes ? spectrum[size_t(k) % spectrum.size()] : 0;
      }
      return inverse().run();
    };
    const auto norm = [](Complex value) { return std::norm(value); };
    const float peak = std::abs(std::ranges::max(within({offset_hz - 0.5e6, offset_hz + 0.5e6}), {}, norm));
    for (const Complex sample : within({-0.45 * cbrs_rate_hz, 0.45 * cbrs_rate_hz}))
      samples_.push_back(sample / peak);
  }

  void add(long start, Complex gain, std::span<Complex> out) const {
    for (long i = std::max(0L, start); i < std::min(std::ssize(out), start + long(length)); ++i)
      out[i] += gain * samples_[i - start];
  }

 private:
  static Fft& inverse() {
    static Fft fft(length, Fft::Plan::quick, Fft::Direction::inverse);
    return fft;
  }

  std::vector<Complex> samples_;
};

struct CbrsScore {
  int closed = 0;
  int named = 0;
};

CbrsScore try_cbrs(PulseRig& rig, const CbrsKind& kind, double snr_db) {
  Random random(1);
  CbrsScore score;
  for (int trial = 0; trial < cbrs_trials; ++trial) {
    const double offset_hz = random.uniform(-3e6, 3e6);
    const CbrsPulse pulse(kind, offset_hz, random);
    const double period = cbrs_rate_hz / kind.rate_hz.draw(random);
    const long count = std::lround(kind.count.draw(random));
    const double first = random.uniform(1e4, 2e4);
    const double amplitude = std::sqrt(from_db(snr_db) * pulse_reference_hz / cbrs_rate_hz);
    const auto bursts =
        rig.listen(size_t(2 * first + double(count - 1) * period), [&](size_t from, std::span<Complex> out) {
          random.fill_normal(as_floats(out), std::sqrt(0.5F));
          for (long i = 0; i < count; ++i)
            pulse.add(long(first + double(i) * period) - long(from),
                      Complex(amplitude * phasor(0.37 * double(i * i))), out);
        });
    const auto closes = [&](const PulseBurst& burst) { return burst.band.contains(offset_hz); };
    score.closed += int(std::ranges::any_of(bursts, closes));
    score.named +=
        int(std::ranges::any_of(bursts, [&](const PulseBurst& burst) { return burst.radar && closes(burst); }));
  }
  return score;
}

void bench_cbrs(Table& table, const CbrsKind& kind) {
  PulseRig rig(cbrs_rate_hz);
  int snr_db = 20;
  CbrsScore score = try_cbrs(rig, kind, snr_db);
  add_result(table, fmt::format("CBRS {} at 20 dB: missed of {}", kind.name, cbrs_trials),
             cbrs_trials - score.closed, "0", fmt::format("{} named radar", score.named));
  while (100 * score.closed >= 99 * cbrs_trials) score = try_cbrs(rig, kind, --snr_db);
  add_result(table, fmt::format("CBRS {}: lowest whole dB at which 99% are found", kind.name), snr_db + 1,
             "<= 20",
             fmt::format("{} at {} dB; holes state {:.1f} dB", score.closed, snr_db, to_db(rig.stated_snr)));
}

void bench_pulse_alarms(Table& table, double rate_hz, double duration_s) {
  Random random(2);
  const auto bursts = PulseRig(rate_hz).listen(
      size_t(rate_hz * duration_s),
      [&](size_t /*from*/, std::span<Complex> out) { random.fill_normal(as_floats(out)); });
  add_result(table, fmt::format("False pulses in {} s of noise at {} MS/s", duration_s, rate_hz / 1e6),
             double(bursts.size()), "0",
             fmt::format("{} named radar", std::ranges::count_if(bursts, &PulseBurst::radar)));
}

}  // namespace

void bench_pulses(Table& table) {
  for (const CbrsKind& kind : cbrs_kinds) bench_cbrs(table, kind);
  bench_pulse_alarms(table, 1e6, 3600);
  bench_pulse_alarms(table, cbrs_rate_hz, 60);
}

}  // namespace mpsense
