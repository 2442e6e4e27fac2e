#include "hw/radio/soapy_drivers.h"

#include "core/base/text.h"

namespace mpsense {

Receiver rtl_sdr_receiver() {
  // Above 2.4 MS/s it drops samples inside the chip. rtl_power waits 5 ms after a retune too.
  return {.rail = 1, .usual_rate_hz = 2.4e6, .settle_s = 0.005};
}

SoapyDriver soapy_driver(std::string_view driver_key) {
  const std::string key = lower(driver_key);
  SoapyDriver driver;
  if (key == "rtlsdr") {
    driver.receiver = rtl_sdr_receiver();
    // Its usual block lasts 55 ms, which a hop would have to wait for. These last 3.4 ms, and hold as much in
    // all.
    driver.stream_args = {{"bufflen", "16384"}, {"buffers", "256"}, {"asyncBuffs", "128"}};
  } else if (key == "hackrf") {
    // It has only its analogue filter, which its makers trust from 8 MS/s.
    driver.receiver = {.rail = 1, .least_rate_hz = 8e6, .settle_s = 0.005, .reports_losses = true};
    // As floats, its samples pass their rail, and the driver holds each block for longer.
    driver.format = {SampleFormat::Kind::signed_integer, 1};
    driver.replays_blocks = true;
    // Its message's format does not fit its arguments, and tuning fails whenever the radio is unplugged.
    driver.failed_tuning = FailedTuning::crashes_in_logging;
  } else if (key == "airspy") {
    // libairspy makes I and Q from real samples, at half their scale.
    driver.receiver = {.rail = 0.5, .settle_s = 0.005};
    driver.least_read = 1U << 17U;
    // A retune empties its queue without a word, which would spoil the count of samples.
    driver.retunes_live = false;
    driver.failed_tuning = FailedTuning::says_nothing;
  } else if (key == "plutosdr") {
    driver.receiver.usual_rate_hz = 5e6;  // what its USB 2 link carries
  } else if (key == "sdrplay") {
    driver.gain_is_reduction = true;
    driver.failed_tuning = FailedTuning::logs_warning;
  } else if (key == "bladerf" || key == "uhd") {
    driver.receiver.reports_losses = true;
  }
  return driver;
}

}  // namespace mpsense
