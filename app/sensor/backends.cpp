#include "app/sensor/backends.h"

#include "app/sensor/ic.h"
#include "core/correlator/engine/fft_correlator.h"
#include "core/correlator/mp/direct_solver.h"

namespace mpsense {

MpSettings mp_settings(const EngineSettings& engine) {
  const MpSettings usual = default_mp_settings(engine.law);
  return {{engine.law, engine.gamma.value_or(usual.function.gamma)},
          engine.drive.value_or(usual.drive),
          engine.solver};
}

CorrelatorFactory make_backend(const EngineSettings& engine) {
  if (engine.backend == Backend::fft) return make_fft_correlator;
  if (engine.backend == Backend::ic)
    return [ic = engine.ic](FrameShape shape) { return make_ic_correlator(ic, shape); };
  return [settings = mp_settings(engine)](FrameShape shape) { return make_mp_correlator(shape, settings); };
}

Potentials solve_pair(std::span<const float> x, std::span<const float> y, const EngineSettings& engine) {
  const MpFunction function = mp_settings(engine).function;
  return engine.solver == Solver::reference ? correlate_reference(x, y, function)
                                            : correlate_direct(x, y, function);
}

}  // namespace mpsense
