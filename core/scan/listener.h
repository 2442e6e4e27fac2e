#pragma once

#include "core/model/source.h"
#include "core/scan/scan_plan.h"
#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// The next samples of the stream, all of one tuning. Each sample is in exactly one passage.
struct Passage {
  std::span<const char> bytes;
  SampleFormat format;
  int64_t first = 0;  ///< The number of its first sample in the stream.
  double center_hz = 0;
  bool starts_run = false;     ///< A gap, a retune or the stream's start comes before it.
  bool ends_run = false;       ///< A gap, a retune or the end follows it.
  bool brief = false;          ///< Its run is a hop that only looks for bursts.
  bool ends_interval = false;  ///< A report is made before the next passage is told of.

  [[nodiscard]] size_t size() const { return bytes.size() / format.sample_bytes(); }
  /// Real samples get an imaginary part of zero. Values need not be finite.
  void read(size_t from, std::span<Complex> out) const;
};

/// What a listener may know of its scan. All of it outlives the listener.
struct ListenerContext {
  const Source& source;
  const StreamInfo& info;
  const ScanPlan& plan;
  std::span<const Band> bands;               ///< Those that are reported on.
  std::span<Correlator* const> correlators;  ///< One for each thread.
  const ScanObserver& observer;
};

/// A witness that needs the samples themselves. Its work has three steps, so that the costly one can run on
/// many threads. `take` may run at the same time as any other step, and so may the searches.
class Listener {
 public:
  /// The third step. It runs in stream order, one at a time with all the calls below `take`. It may call the
  /// observer, and adds the emissions that have ended to the list, which get their ids later.
  using Account = std::function<void(std::vector<Emission>& ended)>;
  /// The second step. Its passage's bytes are still there. It returns nothing when it has nothing to tell.
  using Search = std::function<Account(size_t thread)>;

  virtual ~Listener() = default;

  /// The first step, for every passage in order. It should only keep or copy samples. It may return nothing.
  [[nodiscard]] virtual Search take(const Passage& passage) = 0;
  /// At the end of an interval, for each tuning that was visited in it.
  virtual void testify(double /*center_hz*/, const Reading& /*reading*/, Findings& /*findings*/) {}
  /// Then once, to add the standards that it has found or has ruled out.
  virtual void recognise(double /*now_s*/, Signatures& /*signatures*/) {}
  /// Then once, to add names and figures to the rows that the judge has made.
  virtual void describe(Report& /*report*/) {}
};

}  // namespace mpsense
