#include "app/options/radio_options.h"

#include "core/base/device_args.h"

namespace mpsense {

void add_radio_options(Options& options, RadioSettings& radio) {
  Option wire = text_option("wire-format", "sc16|sc8",
                            "Samples on the link; on a B2xx or N2xx, sc8 doubles its rate, at a cost in range",
                            radio.wire_format);
  wire.choices = {"sc16", "sc8"};
  wire.set = [&radio, choices = wire.choices](std::string_view text) {
    radio.wire_format = text.empty() ? "" : choices[read_choice(text, choices)];
  };
  const Option setting{
      .name = "setting",
      .value_name = "KEY=VALUE",
      .help = "A switch or gain stage that `mpsense devices` lists, such as biastee=true; may be repeated",
      .set =
          [&radio](std::string_view text) {
            std::string pairs(text);
            std::ranges::replace(pairs, ';', ',');
            radio.driver = parse_device_args(pairs);
          },
      .get = [&radio] { return format_device_args(radio.driver); },
      .repeats = true};
  add_group(options, "Radio",
            {number_option("gain", "DB", "Receive gain; by default the middle of the radio's range",
                           {Unit::plain, -100, 200}, radio.gain_db),
             setting, text_option("antenna", "NAME", "Antenna port, such as RX2", radio.antenna),
             number_option("bandwidth", "HZ", "Analogue filter; by default wide enough for the rate",
                           {Unit::hz, 1, 1e10}, radio.bandwidth_hz),
             text_option("subdevice", "SPEC", "Front end, such as A:B", radio.subdevice),
             text_option("clock-source", "NAME", "Frequency reference: internal, external or gpsdo",
                         radio.clock_source),
             text_option("time-source", "NAME",
                         "internal, or external or gpsdo, which set a USRP's clock to UTC on the PPS",
                         radio.time_source),
             number_option(
                 "lo-offset", "HZ",
                 "Move the oscillator, and its DC spike, this far from the centre; by default out of --band",
                 {Unit::hz, -1e9, 1e9}, radio.lo_offset_hz),
             wire,
             number_option("ppm", "PPM", "The reference's error; positive when signals read too low",
                           {Unit::plain, -1000, 1000}, radio.ppm),
             number_option("settle", "S", "Time dropped after each retune; by default what the radio needs",
                           {Unit::seconds, 0, 1}, radio.settle_s)});
}

}  // namespace mpsense
