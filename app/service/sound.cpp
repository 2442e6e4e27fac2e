#include "app/service/sound.h"

#include "app/options/scan_options.h"
#include "core/base/units.h"

namespace mpsense {

Options sound_options(SoundSettings& settings) {
  SoundRequest& request = settings.request;
  const std::vector<std::string> modes{"auto", "am", "fm", "usb", "lsb", "cw"};
  Options options{
      {"mode", join(modes, "|"), "The kind of sound; by default it follows the signal's modulation",
       [&request, modes](std::string_view text) {
         const size_t choice = read_choice(text, modes);
         request.mode = choice > 0 ? std::optional(SoundMode(choice - 1)) : std::nullopt;
       },
       [&request] { return std::string(request.mode ? name_of(*request.mode) : "auto"); }, modes},
      {"band", "LO:HI", "The channel to hear; by default that of the strongest signal",
       [&request](std::string_view text) {
         request.band = text.empty() ? std::nullopt : std::optional(parse_band(text));
       },
       [&request] {
         return request.band ? typed_hz(request.band->lo_hz) + ":" + typed_hz(request.band->hi_hz) : "";
       }},
      number_option("carrier", "HZ", "For usb, lsb and cw, the frequency that becomes 0 Hz of the sound",
                    frequency_range, request.carrier_hz),
      number_option("deemphasis", "S", "FM's time constant, such as 50us, or 0 for none; by default 75us",
                    {Unit::seconds, 0, 0.01}, request.deemphasis_s),
      number_option("start", "S", "Skip this much of the recording", {Unit::seconds, 0, 1e9}, request.start_s),
      number_option("duration", "S", "Stop after this much", time_range, request.duration_s)};
  add_source_options(options, settings.source);
  return options;
}

}  // namespace mpsense
