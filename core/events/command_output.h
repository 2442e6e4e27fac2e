#pragma once

#include "core/base/file.h"

namespace mpsense {

/// Passes what commands print on to standard error, since standard output may be JSON. A flood is cut short,
/// so that it fills no log, and is read so slowly that it costs little.
class CommandOutput {
 public:
  /// Throws Error when there is no pipe to be had.
  CommandOutput();

  /// Where a command is to write.
  [[nodiscard]] int inlet() const { return inlet_.get(); }
  /// Reads at most what a pipe holds, and never waits for more.
  void pass_on();

 private:
  Descriptor inlet_;
  Descriptor outlet_;
  double allowed_bytes_ = 0;
  double allowed_at_s_ = 0;
  bool warned_ = false;
};

}  // namespace mpsense
