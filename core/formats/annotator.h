#pragma once

#include "core/base/json.h"
#include "core/model/sink.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {

/// Whether an Annotator wrote this file.
[[nodiscard]] bool is_annotator_output(const InputFile& file);

/// Writes a recording's emissions as SigMF annotations, into new metadata. A signal too weak to be an emission
/// is marked for its whole report. The recording is left as it is; where its samples are a plain file, a
/// `.sigmf-data` link to them completes the pair.
class Annotator final : public Sink {
 public:
  Annotator(const std::filesystem::path& path, const FileSource& source);
  void write(const Report& report) override;
  void note(const Emission& emission) override;
  void finish() override;

 private:
  struct Mark {
    int64_t start = 0;
    int64_t count = 0;
    Band band;
    float power_dbfs = 0;
    float snr_db = 0;
    float duty = 0;
  };

  [[nodiscard]] int64_t sample_at(double offset_s) const;
  /// Makes the new metadata lead to the samples, or returns why it cannot.
  [[nodiscard]] std::string link_data(Json& global) const;

  std::filesystem::path path_;
  const FileSource& source_;
  std::vector<Mark> marks_;
  std::vector<Band> heard_;  ///< Of the emissions since the last report.
};

}  // namespace mpsense
