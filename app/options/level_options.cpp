#include "app/options/level_options.h"

namespace mpsense {

Option level_option(std::string name, const std::string& help, std::optional<Level>& value) {
  return {std::move(name), "LEVEL", help + "; in dBFS, or such as -78dBm or 40dBuV/m",
          [&value](std::string_view text) {
            value = trim(text).empty() ? std::nullopt : std::optional(parse_level(text));
          },
          [&value] { return value ? typed_level(*value) : ""; }};
}

Options antenna_options(AntennaSettings& antenna) {
  return {text_option("antenna-factor", "DB|FILE", "In dB/m, or a CSV table of it by frequency; adds dBµV/m",
                      antenna.factor),
          text_option("antenna-gain", "DBI|FILE", "The antenna's gain, in place of its factor", antenna.gain),
          text_option("cable-loss", "DB|FILE", "From the antenna to the receiver; an amplifier's is negative",
                      antenna.cable_loss),
          text_option("antenna-name", "TEXT", "What the antenna is, for reports and recordings", antenna.name)};
}

}  // namespace mpsense
