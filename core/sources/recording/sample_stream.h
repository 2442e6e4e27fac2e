#pragma once

#include "core/base/input_stream.h"

namespace mpsense {

/// Samples that can be read only in order: from a pipe, a decompressor or a decoder.
struct SampleStream {
  static constexpr uint64_t endless = UINT64_MAX;

  InputStream input;
  uint64_t run_bytes = endless;  ///< What is left of the present run of samples.
  /// Reads past whatever follows a run, and returns the next run's length, or 0 if there is none.
  std::function<uint64_t(InputStream&)> next_run;

  /// As a ByteReader.
  size_t read(std::span<char> bytes, const std::stop_token& stop);
};

/// Tells a live pipe's stall from the pause between two of its writer's blocks.
class StallWatch {
 public:
  /// Samples that span this long have just been read.
  void count(double seconds);
  /// Waits for bytes. Returns the time that no samples account for, which is 0 unless the pipe has stalled.
  /// During a stall it returns a few times a second, so that the reports go on.
  [[nodiscard]] double wait(const InputStream& input, const std::stop_token& stop);

 private:
  double due_s_ = 0;  ///< On the steady clock: the samples so far account for the time up to here.
  bool stalled_ = false;
};

}  // namespace mpsense
