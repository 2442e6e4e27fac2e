#include "core/model/modulation.h"

#include <algorithm>
#include <array>

namespace mpsense {
namespace {

constexpr std::array<std::string_view, 11> modulation_names{"carrier", "am",  "ssb", "fm",   "ook",  "fsk2",
                                                            "fsk4",    "psk", "qam", "ofdm", "chirp"};

constexpr std::array<std::pair<std::string_view, double Modulation::*>, 8> modulation_figures{
    {{"symbol_rate_hz", &Modulation::symbol_rate_hz},
     {"deviation_hz", &Modulation::deviation_hz},
     {"pulse_s", &Modulation::pulse_s},
     {"gap_s", &Modulation::gap_s},
     {"subcarrier_spacing_hz", &Modulation::subcarrier_spacing_hz},
     {"guard_s", &Modulation::guard_s},
     {"sweep_hz_s", &Modulation::sweep_hz_s},
     {"constellation", &Modulation::constellation}}};

}  // namespace

std::string_view Modulation::name() const {
  return modulation_names.at(size_t(kind));
}

std::vector<std::pair<std::string_view, double>> Modulation::figures() const {
  std::vector<std::pair<std::string_view, double>> all;
  for (const auto& [figure, member] : modulation_figures) {
    if (this->*member != 0) all.emplace_back(figure, this->*member);
  }
  return all;
}

void Modulation::set_figure(std::string_view figure, double value) {
  for (const auto& [known, member] : modulation_figures) {
    if (known == figure) this->*member = value;
  }
}

std::optional<Modulation::Kind> find_modulation(std::string_view name) {
  const auto found = std::ranges::find(modulation_names, name);
  if (found == modulation_names.end()) return {};
  return Modulation::Kind(found - modulation_names.begin());
}

}  // namespace mpsense
