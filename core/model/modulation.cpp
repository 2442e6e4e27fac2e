#include "core/model/modulation.h"

#include <algorithm>
#include <array>

namespace mpsense {
namespace {

constexpr std::array<std::string_view, 11> modulation_names{"carrier", "am",  "ssb", "fm",   "ook",  "fsk2",
                                                            "fsk4",    "psk", "qam", "ofdm", "chirp"};

}  // namespace

std::string_view Modulation::name() const {
  return modulation_names.at(size_t(kind));
}

std::vector<std::pair<std::string_view, double>> Modulation::figures() const {
  std::vector<std::pair<std::string_view, double>> all{{"symbol_rate_hz", symbol_rate_hz},
                                                       {"deviation_hz", deviation_hz},
                                                       {"pulse_s", pulse_s},
                                                       {"gap_s", gap_s},
                                                       {"subcarrier_spacing_hz", subcarrier_spacing_hz},
                                                       {"guard_s", guard_s},
                                                       {"sweep_hz_s", sweep_hz_s},
                                                       {"constellation", constellation}};
  std::erase_if(all, [](const auto& figure) { return figure.second == 0; });
  return all;
}

std::optional<Modulation::Kind> find_modulation(std::string_view name) {
  const auto found = std::ranges::find(modulation_names, name);
  if (found == modulation_names.end()) return {};
  return Modulation::Kind(found - modulation_names.begin());
}

}  // namespace mpsense
