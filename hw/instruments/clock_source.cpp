#include "hw/instruments/clock_source.h"

namespace mpsense {
namespace {

/// Older units carry the name that the company had then.
constexpr InstrumentKind e8257_kind{"clock", "a Keysight E8257", "keysight agilent", "e8257"};

}  // namespace

ClockSource::ClockSource(ClockSettings settings, const ScpiOptions& options)
    : settings_(std::move(settings)), link_(e8257_kind, settings_.address, options) {}

void ClockSource::reset() {
  link_.command("*CLS; *RST; :OUTP OFF");
  if (link_.query_number(":OUTP?") != 0) link_.fail("its output stays on");
}

void ClockSource::set_up(double sample_clock_hz) {
  constexpr double resolution_hz = 1;
  constexpr double resolution_db = 0.02;
  if (settings_.power_dbm > highest_clock_dbm(settings_.load))
    link_.fail("{:g} dBm is more than the chip can bear", settings_.power_dbm);
  // The reset has switched off all modulation. A unit with no modulation option may refuse a command for it.
  link_.command(":UNIT:POW DBM");
  link_.set_number(":FREQ", sample_clock_hz * settings_.multiple, resolution_hz);
  link_.set_number(":POW", settings_.power_dbm, resolution_db);
}

}  // namespace mpsense
