#include "app/service/lab.h"

#include "app/sensor/backends.h"
#include "app/sensor/ic.h"
#include "core/base/error.h"

namespace mpsense {
namespace {

std::string backend_name(const EngineSettings& engine) {
  if (engine.backend == Backend::mp) return std::string(law_name(engine.law));
  return engine.backend == Backend::fft ? "fft" : "ic";
}

}  // namespace

EngineSettings for_codes(EngineSettings engine) {
  if (engine.law == Law::relu && !engine.gamma) engine.gamma = 0.6;
  return engine;
}

Lab make_lab(const EngineSettings& engine) {
  const OperatingPoint point = ic_profile(engine.ic).point;
  const auto chip = [](const IcSettings& ic) { return open_chip(ic, open_board(ic), true); };
  Lab lab{.backend_name = backend_name(engine),
          .backend = make_backend(engine),
          .backend_is_mp = engine.backend == Backend::mp,
          .model = emulated_chip(engine.ic),
          .sink_ohms = point.sink_ohms,
          .drive_v = point.drive_v,
          .compute_time_s = point.compute_time_s};
  lab.chip_at = [chip, ic = engine.ic](double compute_time_s) mutable {
    ic.compute_time_s = compute_time_s;
    return chip(ic);
  };
  lab.emulate = [chip, ic = engine.ic](const ChipModel& model) mutable {
    ic.device =
        fmt::format("emulator:cells={},seed={},supply={},temperature={},inductance={},mismatch={}", model.cells,
                    model.seed, model.supply_v, model.temperature_c, model.inductance_h, model.mismatch_v);
    if (!model.thermal_noise) ic.device += fmt::format(",noise={}", model.noise_v);
    return chip(ic);
  };
  EngineSettings short_chip{.backend = Backend::ic, .ic = engine.ic};
  if (short_chip.ic.length == 0 && short_chip.ic.calibration.empty())
    short_chip.ic.length = std::min<size_t>(256, lab.model.cells);
  for (const EngineSettings& each : {EngineSettings{Backend::fft},
                                     {.law = Law::exp},
                                     {.law = Law::square},
                                     {.law = Law::relu},
                                     short_chip}) {
    const bool chosen = each.backend == Backend::mp && lab.backend_name == backend_name(each);
    lab.all_backends.emplace_back(backend_name(each), make_backend(chosen ? engine : each));
  }
  return lab;
}

}  // namespace mpsense
