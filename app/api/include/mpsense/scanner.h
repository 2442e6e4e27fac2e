#pragma once

#include <cstdint>
#include <functional>

#include <mpsense/availability.h>
#include <mpsense/correlator.h>
#include <mpsense/report.h>

namespace mpsense::v1 {

/// A recording, a power log, a scene or a radio. What is left out is read from the file, or chosen for the
/// radio.
struct Source {
  std::string name{};  ///< As for `mpsense scan`: a path, "sim", "uhd:serial=31C9237", "soapy:driver=rtlsdr"...
  std::optional<double> rate_hz{};
  std::optional<double> center_hz{};
  std::string format{};  ///< Of a file's samples, such as "cs16".
  size_t channel = 0;
  std::optional<double> gain_db{};
  std::string antenna{};
};

/// Samples that the caller will push.
struct Stream {
  double rate_hz = 0;
  double center_hz = 0;
  std::optional<double> start_utc{};  ///< Of the first sample; by default, now.
};

/// Somewhere that a scan's reports are kept, such as keep_history() makes.
struct Sink {
  struct Opener;
  std::shared_ptr<const Opener> opener;
};

/// How to scan. Each member is the option of `mpsense scan` with the like name, and has its default.
struct ScanConfig {
  std::vector<Band> bands{};
  double interval_s = 1;
  std::optional<double> duration_s{};
  size_t bins = 1024;
  double overlap = 0.5;
  double pfa = 1e-4;
  std::optional<double> threshold_dbfs{};
  std::optional<double> free_below_dbfs{};
  std::string signatures = "auto";
  std::string noise_reference{};
  std::vector<Band> ignore{};
  std::string plan{};
  std::string mode = "sweep";
  size_t threads = 0;
  Engine engine{};
  std::vector<Sink> sinks{};
  /// Is told of each transmission when it ends, and before each report while it is on. The scan's threads call
  /// it, one at a time, and wait for it. What it throws ends the scan. Of the Scanner's functions it may call
  /// only stop().
  std::function<void(const Emission&)> on_emission{};
  std::vector<std::string> templates{};  ///< The files of `--template`.
  /// Is told of each copy of a template that is found, in the same way.
  std::function<void(const Match&)> on_match{};
  double min_duration_s = 2;
  std::optional<double> stay_off_s{};
  std::string rule{};
  std::optional<double> calibration_db{};
  std::string calibration{};
  std::string antenna_factor{};  ///< Like the next two, a number of decibels or a table's file.
  std::string antenna_gain{};
  std::string cable_loss{};
};

/// A scan, which runs on threads of its own from its construction to its destruction. One that has been moved
/// from may only be assigned to or destroyed.
///
/// Any thread may call any function, but only one at a time may push, skip or finish. The constructors throw
/// UsageError for a bad setting, and Error for a source that cannot be opened.
class Scanner {
 public:
  /// A file waits for its reports to be taken. A radio does not: a report that is still unread a second after
  /// the next has come is dropped, with a warning. The sinks get them all.
  explicit Scanner(const Source& source, const ScanConfig& config = {});
  /// Reports are kept until they are taken, so one thread can push and poll in turn.
  explicit Scanner(const Stream& stream, const ScanConfig& config = {});
  Scanner(Scanner&& other) noexcept;
  Scanner& operator=(Scanner&& other) noexcept;
  ~Scanner();

  /// Waits for the next report, and returns nothing at the end. Throws Error, once, if the scan has failed.
  [[nodiscard]] std::optional<Report> next();
  /// The same, but returns nothing at once if no report is ready.
  [[nodiscard]] std::optional<Report> poll();
  /// Ends the scan early. next() still gives the report of its last, short interval. Throws nothing.
  void stop();

  /// Whether one may transmit in a band now. It answers at once, whether or not the reports are being taken.
  /// Throws UsageError for an empty band.
  [[nodiscard]] Availability availability(Band band) const;

  // These three throw UsageError unless the scan is of a Stream.

  /// Returns when the samples have been read, so that their memory may be used again. An interval's report
  /// needs two more frames after it. Returns false once the scan has ended; next() then says why.
  bool push(std::span<const std::complex<float>> samples);
  /// Says that this many samples were lost here. Where the number is not known, estimate it from a clock, or
  /// the lost time will pass for time that was examined.
  void skip(int64_t samples);
  /// Says that no samples follow.
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mpsense::v1
