#pragma once

#include <filesystem>

#include "core/base/file.h"
#include "core/base/json.h"
#include "core/model/source.h"

namespace mpsense {

/// Writes a SigMF pair. Both files are valid after every call, so a crash or a full disk loses only the end.
class SigmfWriter {
 public:
  /// Throws Error rather than replace a recording. `stamp` is that of the first piece.
  SigmfWriter(const std::filesystem::path& path, const StreamInfo& info,
              const std::optional<TimeStamp>& stamp = {});

  /// Starts a capture segment when the piece follows a gap or a retune, or when its stamp does not follow on or
  /// has become much worse.
  void write(const Piece& piece, double utc, std::span<const char> bytes);

 private:
  void add_capture(const Json& capture);

  OutputFile meta_;
  OutputFile data_;
  StreamInfo info_;
  bool stamped_;
  std::optional<TimeStamp> due_;
  double stated_error_s_ = 0;  ///< Of the last capture segment.
  uint64_t meta_end_ = 0;      ///< Where the closing brackets start.
  uint64_t samples_ = 0;
  int64_t end_ = -1;
  double center_hz_ = 0;
};

}  // namespace mpsense
