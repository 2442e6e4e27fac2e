#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <thread>

#include "core/model/emission.h"
#include "core/modulation/sample_memory.h"

namespace mpsense {

/// Gives emissions their modulation, and passes them on. One thread at a time may call it.
///
/// Its budget is counted in samples and in the stream's own time, so a file gives the same results on any
/// machine. A live scan never waits for it: the work is done on a thread of low priority, and an emission whose
/// turn does not come in time is passed on without a modulation.
class Measurer {
 public:
  using Tell = std::function<void(Emission&)>;
  using Measure = std::function<std::optional<Modulation>(const Excerpt&, Band)>;

  /// The longest that a live emission is held back.
  static constexpr double patience_s = 1;

  /// `memory` must outlive it. By default it measures with `inspect`.
  Measurer(const SampleMemory& memory, bool live, Tell tell, Measure measure = {});

  void hear(Emission& emission);
  /// The stream has come this far. Passes on the emissions that are ready.
  void pass(double now_s);
  /// Passes on all the rest.
  void finish();

 private:
  struct Task {
    Excerpt excerpt;
    Band band;
    double due_s = 0;
    std::optional<Modulation> result;  ///< These two need the lock.
    bool done = false;
  };
  struct Followed {
    std::optional<Modulation> modulation;
    double measured_s = 0;  ///< How long the emission was when it was last measured.
    bool told = false;
    std::shared_ptr<Task> task;
    std::vector<Emission> held;
  };

  void start(const Emission& emission, Followed& followed);
  /// Tells of what was held, and returns whether the emission has ended.
  bool release(Followed& followed);
  void serve(const std::stop_token& stop);

  const SampleMemory& memory_;
  bool live_;
  Tell tell_;
  Measure measure_;
  double now_s_ = 0;
  double credit_;
  bool warned_ = false;
  std::map<uint64_t, Followed> followed_;  ///< By id: the emissions that are open or held.
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::weak_ptr<Task>> queue_;  ///< The first is being worked on.
  std::jthread thread_;
};

}  // namespace mpsense
