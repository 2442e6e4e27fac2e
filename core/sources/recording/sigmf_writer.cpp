#include "core/sources/recording/sigmf_writer.h"

#include "core/base/error.h"
#include "core/base/utc.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

constexpr std::string_view closing_brackets = "\n]}\n";

std::filesystem::path unused_meta_path(const std::filesystem::path& path) {
  for (const char* suffix : {".sigmf-meta", ".sigmf-data"}) {
    std::error_code missing;
    if (const auto half = sigmf_path(path, suffix); std::filesystem::file_size(half, missing) > 0 && !missing)
      throw Error("{}: exists already; remove it, or record to another name", half.string());
  }
  return sigmf_path(path, ".sigmf-meta");
}

/// Gives each 24-bit value a low byte of zero.
std::string widened(std::span<const char> bytes, SampleFormat format) {
  std::string wide(bytes.size() / 3 * 4, '\0');
  for (size_t i = 0; i < bytes.size(); ++i) wide[i + i / 3 + (format.big_endian ? 0 : 1)] = bytes[i];
  return wide;
}

}  // namespace

SigmfWriter::SigmfWriter(const std::filesystem::path& path, const StreamInfo& info)
    : meta_(unused_meta_path(path)), data_(sigmf_path(path, ".sigmf-data")), format_(info.format) {
  Json global{{"core:datatype", sigmf_datatype(info.format)},
              {"core:version", "1.2.0"},
              {"core:sample_rate", info.rate_hz},
              {"core:hw", info.name},
              {"core:recorder", "mpsense " MPSENSE_VERSION}};
  global["core:extensions"].push_back(
      {{"name", "mpsense"}, {"version", sigmf_extension_version}, {"optional", true}});
  if (info.format.channels > 1) global["core:num_channels"] = info.format.channels;
  if (info.gain) global["mpsense:gain"] = info.gain->db;
  const Receiver& receiver = info.receiver;
  if (receiver.dc_offset_hz) global["mpsense:dc_offset"] = *receiver.dc_offset_hz;
  if (receiver.rail) global["mpsense:rail"] = *receiver.rail;
  if (const auto passband = receiver.passband)
    global.update({{"mpsense:passband_lo", passband->lo_hz}, {"mpsense:passband_hi", passband->hi_hz}});
  for (const Band band : info.bands)
    global["mpsense:bands"].push_back({{"lo", band.lo_hz}, {"hi", band.hi_hz}});
  const std::string head = "{\"global\": " + dump(global, 2) + ",\n\"annotations\": [],\n\"captures\": [";
  meta_.write(head + std::string(closing_brackets));
  meta_end_ = head.size();
}

void SigmfWriter::add_capture(const Json& capture) {
  const std::string text = (end_ < 0 ? "\n" : ",\n") + dump(capture);
  if (meta_end_ + 2 * text.size() > max_sigmf_meta_bytes)
    throw Error("its metadata has reached {} MB", max_sigmf_meta_bytes >> 20U);
  // Spaces after the brackets claim the room first, so that a full disk cannot cut the text short.
  meta_.write(std::string(text.size(), ' '));
  meta_.overwrite(meta_end_, text + std::string(closing_brackets));
  meta_end_ += text.size();
}

void SigmfWriter::write(const Piece& piece, double utc, std::span<const char> bytes) {
  if (piece.index != end_ || piece.center_hz != center_hz_ || piece.lost) {
    add_capture({{"core:sample_start", samples_},
                 {"core:global_index", piece.index},
                 {"core:frequency", piece.center_hz},
                 {"core:datetime", format_utc(utc)}});
  }
  if (format_.width == 3) {
    data_.write(widened(bytes, format_));
  } else {
    data_.write({bytes.data(), bytes.size()});
  }
  samples_ += piece.samples;
  end_ = piece.index + int64_t(piece.samples);
  center_hz_ = piece.center_hz;
}

}  // namespace mpsense
