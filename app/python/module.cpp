// The compiled half of the Python module. It deals in text and buffers; the package beside it makes the
// objects.
#include <mpsense/error.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <unistd.h>

#include <deque>

#include "app/api/conversions.h"
#include "app/options/scan_options.h"
#include "app/python/running_scan.h"
#include "app/python/sound_binding.h"
#include "app/sensor/backends.h"
#include "app/service/history_commands.h"
#include "app/service/level_calibration.h"
#include "app/service/locate_command.h"
#include "app/service/sound.h"
#include "core/base/log_handler.h"
#include "core/history/history_place.h"

namespace mpsense {
namespace {

namespace py = pybind11;

/// Lets Python's other threads run for as long as it exists.
class PythonUnlocked {
 public:
  PythonUnlocked() = default;
  PythonUnlocked(const PythonUnlocked&) = delete;
  PythonUnlocked& operator=(const PythonUnlocked&) = delete;
  ~PythonUnlocked() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      // Python is exiting, and ends a daemon thread by unwinding it, which would abort the process from here.
      while (true) pause();
    }
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

using Unlocked = py::call_guard<PythonUnlocked>;
using Printed = Background<std::string>;

/// The library's messages, until Python takes them. Its threads must never wait for Python's lock.
class Mailbox {
 public:
  using Messages = std::deque<std::pair<int, std::string>>;

  void add(LogLevel level, std::string_view text) {
    constexpr size_t most_waiting = 1000;
    const std::lock_guard lock(mutex_);
    if (waiting_.size() == most_waiting) waiting_.pop_front();
    waiting_.emplace_back(int(level), in_python_words(text));
  }

  Messages take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(waiting_, {});
  }

 private:
  std::mutex mutex_;
  Messages waiting_;
};

/// A scan, with the memory that it is reading.
struct ScanWithLoan {
  ScanWithLoan(const std::string& source, const Keywords& keywords, const std::optional<HeldSamples>& held)
      : scan(source, keywords, held) {}

  py::buffer_info loan;
  RunningScan scan;
};

/// Python's threads may share an object.
struct SharedCorrelator {
  explicit SharedCorrelator(v1::Correlator made) : correlator(std::move(made)) {}

  template <class Use>
  auto use(Use body) {
    const PythonUnlocked unlocked;
    const std::lock_guard lock(mutex);
    return body(correlator);
  }

  v1::Correlator correlator;
  std::mutex mutex;
};

/// The package passes only flat, contiguous arrays of the right type.
template <class T>
std::span<const T> values_in(const py::buffer_info& buffer) {
  return {static_cast<const T*>(buffer.ptr), size_t(buffer.size * buffer.itemsize) / sizeof(T)};
}

template <class T>
py::bytearray bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

/// A file's name need not be UTF-8.
py::str text_of(const std::string& bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "replace");
}

EngineSettings engine_of(const Keywords& keywords) {
  EngineSettings engine;
  Options options;
  add_engine_options(options, engine);
  apply_keywords(keywords, options);
  return engine;
}

std::vector<Command> printing_commands(const std::function<void(std::string_view)>& print) {
  std::vector<Command> commands = history_commands(print);
  commands.push_back(locate_command(print));
  return commands;
}

/// The keywords of `scan`, of a correlator, or of a question to a history, each with its help.
std::vector<std::pair<std::string, std::string>> keywords_of(const std::string& what) {
  Settings settings;
  SoundSettings sound;
  LevelCalibrationSettings levels;
  Options options;
  if (what == "calibrate_levels") options = level_calibration_options(levels);
  if (what == "demodulate") options = sound_options(sound);
  if (what == "scan") options = scan_options(settings);
  if (what == "engine") add_engine_options(options, settings.engine);
  const std::vector<Command> questions = printing_commands({});
  const auto question = std::ranges::find(questions, what, &Command::name);
  std::vector<std::pair<std::string, std::string>> keywords;
  for (const Option& option : question == questions.end() ? options : question->options)
    keywords.emplace_back(option.name, in_python_words(option.help));
  return keywords;
}

std::unique_ptr<Printed> ask(const std::vector<std::string>& arguments, const std::string& name,
                             const Keywords& keywords) {
  return std::make_unique<Printed>(SIZE_MAX, [=](const Printed::Giver& giver, const std::stop_token& stop) {
    const std::vector<Command> questions =
        printing_commands([&](std::string_view text) { giver.give(std::string(text)); });
    const Command& question =
        questions.at(size_t(std::ranges::find(questions, name, &Command::name) - questions.begin()));
    apply_keywords(keywords, question.options);
    // The last argument may repeat.
    for (size_t i = 0; i < arguments.size(); ++i)
      question.arguments.at(std::min(i, question.arguments.size() - 1)).set(arguments[i]);
    question.run(stop);
  });
}

void raise_as(const char* type, const std::exception& error) {
  PyErr_SetObject(py::module_::import("mpsense._errors").attr(type).ptr(),
                  text_of(in_python_words(without_passwords_in(error.what()))).ptr());
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const UsageError& error) {
    raise_as("UsageError", error);
  } catch (const v1::UsageError& error) {
    raise_as("UsageError", error);
  } catch (const py::builtin_exception&) {
    throw;
  } catch (const std::runtime_error& error) {
    raise_as("Error", error);
  }
}

void bind_scan(py::module_& module) {
  module.def("format_name", [](const std::string& name) {
    const std::optional<SampleFormat> format = find_format(name);
    return format ? std::optional(format->name()) : std::nullopt;
  });
  py::class_<ScanWithLoan>(module, "Scan")
      .def(py::init([](const std::string& source, const Keywords& keywords) {
        return std::make_unique<ScanWithLoan>(source, keywords, std::nullopt);
      }))
      .def_static("of_samples",
                  [](const Keywords& keywords, bool whole, std::optional<double> start_utc) {
                    return std::make_unique<ScanWithLoan>("samples", keywords, HeldSamples{whole, start_utc});
                  })
      .def("next",
           [](ScanWithLoan& self, double patience_s) -> py::object {
             std::optional<ScanWord> word;
             {
               const PythonUnlocked unlocked;
               word = self.scan.words().next(patience_s);
             }
             if (!word) return py::none();
             if (!word->spectrum) return py::make_tuple(text_of(word->lines), py::none());
             const v1::Spectrum& spectrum = *word->spectrum;
             return py::make_tuple(
                 text_of(word->lines),
                 py::make_tuple(spectrum.rbw_hz, bytes_of(spectrum.hz), bytes_of(spectrum.power_dbfs),
                                bytes_of(spectrum.floor_dbfs), bytes_of(spectrum.threshold_dbfs)));
           })
      .def("availability", [](ScanWithLoan& self, double lo_hz,
                              double hi_hz) { return text_of(self.scan.availability({lo_hz, hi_hz})); })
      .def("ended", [](ScanWithLoan& self) { return self.scan.words().ended(); })
      .def("stop", [](ScanWithLoan& self) { self.scan.words().stop(); })
      .def("lend",
           [](ScanWithLoan& self, const py::buffer& samples) {
             py::buffer_info loan = samples.request();
             self.scan.feed().lend(values_in<char>(loan));
             self.loan = std::move(loan);
           })
      .def(
          "wait", [](ScanWithLoan& self, double patience_s) { return self.scan.feed().wait(patience_s); },
          Unlocked())
      .def("recall", [](ScanWithLoan& self) { self.scan.feed().recall(); })
      .def("skip", [](ScanWithLoan& self, int64_t samples) { self.scan.feed().skip(samples); })
      .def("finish", [](ScanWithLoan& self) { self.scan.feed().finish(); })
      .def("closed", [](ScanWithLoan& self) { return self.scan.feed().closed(); });
}

void bind_correlator(py::module_& module) {
  py::class_<SharedCorrelator>(module, "Correlator")
      .def(py::init([](size_t samples, const Keywords& keywords) {
        const PythonUnlocked unlocked;
        return std::make_unique<SharedCorrelator>(public_correlator(samples, engine_of(keywords)));
      }))
      .def("size", [](SharedCorrelator& self) { return self.correlator.size(); })
      .def("spur_free_db",
           [](SharedCorrelator& self) { return self.use([](auto& own) { return own.spur_free_db(); }); })
      .def("sweep",
           [](SharedCorrelator& self, const py::buffer& frame) {
             const py::buffer_info x = frame.request();
             return bytes_of(self.use([&](auto& own) { return own.sweep(values_in<Complex>(x)); }));
           })
      .def("correlate",
           [](SharedCorrelator& self, const py::buffer& frame, const py::buffer& pattern) {
             const py::buffer_info x = frame.request();
             const py::buffer_info y = pattern.request();
             return self.use(
                 [&](auto& own) { return own.correlate(values_in<Complex>(x), values_in<Complex>(y)); });
           })
      .def("recover", [](SharedCorrelator& self, const py::buffer& frame, size_t measurements, size_t sparsity,
                         size_t seed) {
        const py::buffer_info x = frame.request();
        const v1::Recovery found = self.use(
            [&](auto& own) { return own.recover(values_in<Complex>(x), measurements, sparsity, seed); });
        return std::tuple(found.bins, found.amplitudes, found.residual);
      });
  module.def("potentials", [](const py::buffer& first, const py::buffer& second, const Keywords& keywords) {
    const py::buffer_info x = first.request();
    const py::buffer_info y = second.request();
    const PythonUnlocked unlocked;
    const EngineSettings engine = engine_of(keywords);
    const Potentials z = solve_pair(values_in<float>(x), values_in<float>(y), engine);
    return std::tuple(z.plus, z.minus, z.difference);
  });
}

void bind_history(py::module_& module) {
  py::class_<Printed>(module, "Question")
      .def(py::init(&ask))
      .def(
          "next", [](Printed& self, double patience_s) { return self.next(patience_s); }, Unlocked())
      .def("ended", &Printed::ended)
      .def("stop", &Printed::stop);
}

void bind_levels(py::module_& module) {
  py::class_<LevelCalibration, std::shared_ptr<LevelCalibration>>(module, "LevelCalibration")
      .def(py::init([](const std::string& radio, const Keywords& keywords) {
        LevelCalibrationSettings settings{.source = {radio}};
        apply_keywords(keywords, level_calibration_options(settings));
        return std::make_shared<LevelCalibration>(settings);
      }))
      .def("wants_source_on", &LevelCalibration::wants_source_on)
      .def("measure", [](const std::shared_ptr<LevelCalibration>& self) {
        return std::make_unique<Printed>(SIZE_MAX,
                                         [self](const Printed::Giver& giver, const std::stop_token& stop) {
                                           self->measure(stop);
                                           if (self->done()) giver.give(self->json());
                                         });
      });
}

}  // namespace
}  // namespace mpsense

PYBIND11_MODULE(_native, module) {
  using namespace mpsense;
  const auto mailbox = std::make_shared<Mailbox>();
  set_log_handler([mailbox](LogLevel level, std::string_view text) { mailbox->add(level, text); });
  py::register_local_exception_translator(translate);
  module.attr("version") = MPSENSE_VERSION;
  module.def("take_messages", [mailbox] { return mailbox->take(); });
  module.def("keywords_of", &keywords_of);
  bind_scan(module);
  bind_correlator(module);
  bind_history(module);
  bind_levels(module);
  bind_sound(module);
}
