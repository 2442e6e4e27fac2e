#include "app/python/sound_binding.h"

#include <pybind11/stl.h>

#include "app/python/keywords.h"
#include "app/sensor/sources.h"
#include "app/service/sound.h"
#include "core/base/background.h"
#include "core/sources/memory/feed.h"

namespace mpsense {
namespace {

/// Demodulates in the background. Its items are pieces of the sound, and `listening` is set before the first.
struct RunningSound {
  using Pieces = Background<std::vector<float>>;

  RunningSound(const std::string& source, const Keywords& keywords,
               const std::optional<pybind11::buffer>& samples) {
    SoundSettings settings;
    apply_keywords(keywords, sound_options(settings));
    settings.source.name = source;
    std::shared_ptr<Feed> feed;
    if (samples) {
      const RecordingHints& hints = settings.source.hints;
      feed = std::make_shared<Feed>(
          memory_stream(hints.format.value_or(cf32_format), hints.rate_hz, hints.center_hz, {}), hints.swap_iq);
      loan = samples->request();
      feed->lend({static_cast<const char*>(loan.ptr), size_t(loan.size * loan.itemsize)});
      feed->finish();
    }
    pieces.emplace(SIZE_MAX, [this, settings, feed](const Pieces::Giver& giver, const std::stop_token& stop) {
      const OpenedSource opened =
          open_samples(settings.source, {}, stop, {}, feed ? Feed::source_of(feed) : nullptr);
      SourceSound sound(*opened.source, settings.request, stop);
      listening = sound.listening();
      while (std::optional<std::vector<float>> piece = sound.next()) giver.give(std::move(*piece));
    });
  }

  pybind11::buffer_info loan;
  Listening listening;
  std::optional<Pieces> pieces;
};

}  // namespace

void bind_sound(pybind11::module_& module) {
  namespace py = pybind11;
  module.attr("sound_rate_hz") = Demodulator::sound_rate_hz;
  py::class_<RunningSound>(module, "Sound")
      .def(py::init<const std::string&, const Keywords&, const std::optional<py::buffer>&>())
      .def("next",
           [](RunningSound& self, double patience_s) {
             std::vector<float> piece;
             {
               const py::gil_scoped_release unlocked;
               piece = self.pieces->next(patience_s).value_or(piece);
             }
             return py::bytes(reinterpret_cast<const char*>(piece.data()), piece.size() * sizeof(float));
           })
      .def("ended", [](RunningSound& self) { return self.pieces->ended(); })
      .def("stop", [](RunningSound& self) { self.pieces->stop(); })
      .def("listening", [](const RunningSound& self) {
        const Listening& how = self.listening;
        return std::tuple(name_of(how.mode), how.band.lo_hz, how.band.hi_hz, how.carrier_hz,
                          how.modulation ? std::optional(how.modulation->name()) : std::nullopt);
      });
}

}  // namespace mpsense
