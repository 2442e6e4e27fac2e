// libFuzzer's entry for every parser; MPSENSE_PARSER names one. A parser may throw Error, and nothing else.
#include <unistd.h>

#include <boost/crc.hpp>

#include <cstdlib>
#include <cstring>
#include <map>

#include "core/availability/rule.h"
#include "core/base/device_args.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/toml.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/fleet/messages.h"
#include "core/formats/level_table.h"
#include "core/history/fold.h"
#include "core/history/packed_lists.h"
#include "core/model/channel_plan.h"
#include "core/model/mask.h"
#include "core/planning/sheet/device_list.h"
#include "core/sensing/signatures/standard.h"
#include "core/sources/power_log/log_timeline.h"
#include "core/sources/power_log/power_log.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/file_source.h"
#include "core/sources/recording/recording_clock.h"
#include "core/sources/sim/scene.h"
#include "hw/ic/ic_calibration.h"
#include "hw/ic/profile.h"
#include "hw/instruments/bench_file.h"
#include "tests/app/serve/fuzz_entries.h"

namespace mpsense {

// Warnings would bury libFuzzer's own output.
void log_line(LogLevel /*level*/, std::string_view /*text*/) {}

namespace {

using Parser = std::function<void(const std::string&)>;

/// The files go in the present folder.
std::string saved(const std::string& name, std::string_view bytes) {
  OutputFile(name).write(bytes);
  return name;
}

void play(const std::string& path, std::optional<InputStream> opened = {}) {
  const RecordingHints hints{.rate_hz = path.ends_with(".npy") ? std::optional(1e6) : std::nullopt};
  FileSource source(open_recording(path, hints, {}, std::move(opened)), hints);
  std::vector<char> bytes(48 * 64);
  std::vector<float> values;
  int64_t end = 0;
  for (int left = 16; left > 0; --left) {
    const auto piece = source.read(bytes, {});
    if (!piece) break;
    if (piece->index < end) throw std::logic_error("time went back");
    end = piece->index + int64_t(piece->samples);
    values.resize(piece->samples * source.info().format.components());
    source.info().format.convert(bytes, values);
    std::ignore = format_utc(source.utc_at(end));
  }
  if (source.recording().data) std::ignore = clock_of(source.recording());
}

Parser recording(const std::string& name) {
  return [name](const std::string& bytes) { play(saved(name, bytes)); };
}

void play_pipe(const std::string& bytes) {
  constexpr size_t pipe_bytes = 4096;
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::logic_error("no pipe");
  OutputFile(Descriptor(ends[1]), "pipe").write(bytes.substr(0, pipe_bytes));
  play("x_1M_250k.cu8", InputStream(std::make_shared<InputFile>(Descriptor(ends[0]), "pipe")));
}

void play_sdriq(std::string bytes) {
  constexpr size_t checksum_at = 28;
  if (bytes.size() < checksum_at + 4) return;
  boost::crc_32_type checksum;
  checksum.process_bytes(bytes.data(), checksum_at);
  const uint32_t sum = checksum.checksum();
  std::memcpy(&bytes[checksum_at], &sum, sizeof sum);
  play(saved("x.sdriq", bytes));
}

/// For a file that describes the samples in another.
Parser beside(const std::string& name, const std::string& samples, const std::string& opened) {
  return [=](const std::string& bytes) {
    saved(name, bytes);
    saved(samples, std::string(512, '\1'));
    play(opened);
  };
}

/// Each parser of one typed value gets its turn, whatever the others throw.
void read_words(const std::string& text) {
  const std::vector<std::function<void()>> readers{[&] { std::ignore = read_file_name(text); },
                                                   [&] { std::ignore = find_format(text); },
                                                   [&] { std::ignore = parse_hz(text); },
                                                   [&] { std::ignore = parse_band(text); },
                                                   [&] { std::ignore = parse_seconds(text); },
                                                   [&] { std::ignore = parse_time(text); },
                                                   [&] { std::ignore = parse_device_args(text); },
                                                   [&] { std::ignore = make_constellation(text); },
                                                   [&] { std::ignore = excerpt(decode_text(text)); }};
  for (const auto& read : readers) {
    try {
      read();
    } catch (const Error&) {
      continue;
    }
  }
  if (printable(printable(text)) != printable(text)) throw std::logic_error("a control character is left");
}

void read_log(const std::string& bytes) {
  std::ignore = starts_like_power_log(bytes);
  PowerLog log(log_input_of(bytes), {});
  LogTimeline timeline(1, [](LogInterval&& /*interval*/) {});
  while (auto row = log.next()) timeline.add(std::move(*row));
  timeline.finish();
}

void read_levels(const std::string& bytes) {
  Presentation presentation{.table_path = saved("x", bytes)};
  load_level_table(presentation, 30, {470e6, 608e6});
  if (!presentation.calibrated() || !std::isfinite(presentation.offset_db(Band{470e6, 608e6})))
    throw std::logic_error("a table was accepted that gives no level");
}

void read_message(const std::string& text) {
  if (text.find("\"status\"") != std::string::npos) {
    std::ignore = parse_status(text);
  } else if (text.find("\"receipt\"") != std::string::npos) {
    std::ignore = parse_receipt(text);
  } else {
    std::ignore = parcel_text(parse_parcel(text));
  }
}

/// The first byte chooses among a history's three packed forms.
void read_packed(const std::string& bytes) {
  if (bytes.empty()) return;
  const std::string rest = bytes.substr(1);
  if (bytes[0] == 'h') {
    std::vector<HoleRow> rows;
    unpack_rows(rest, rows);
  } else if (bytes[0] == 's') {
    std::vector<SignalRow> rows;
    unpack_rows(rest, rows);
  } else {
    const Fold fold({.duration_s = 60, .span = {0, 1e6}, .bin_hz = 1e3, .coverage = 1}, rest);
  }
}

const std::map<std::string, Parser>& parsers() {
  static const std::map<std::string, Parser> all{
      {"archive", recording("x_1M_250k.cu8.zip")},
      {"bench", [](const auto& bytes) { std::ignore = read_bench_file(saved("x", bytes)); }},
      {"blue", recording("x.tmp")},
      {"calibration",
       [](const auto& bytes) { std::ignore = read_ic_calibration(saved("x", bytes), {{"cells", 1024}}); }},
      {"code", [](const auto& bytes) { std::ignore = load_code(saved("x", bytes)); }},
      {"devices", [](const auto& bytes) { std::ignore = read_device_list(saved("x", bytes)); }},
      {"feed", fuzz_feed},
      {"gnuradio", recording("x.dat")},
      {"http", fuzz_http_request},
      {"iq_tar", beside("x.xml", "x.1ch.float32", "x.xml")},
      {"levels", read_levels},
      {"mask", [](const auto& bytes) { std::ignore = load_mask(saved("x", bytes)); }},
      {"message", read_message},
      {"npy", recording("x.npy")},
      {"packed", read_packed},
      {"pipe", play_pipe},
      {"plan", [](const auto& bytes) { std::ignore = read_channel_plan(saved("x", bytes)); }},
      {"portapack", beside("x.TXT", "x.C16", "x.C16")},
      {"power_log", read_log},
      {"profile", [](const auto& bytes) { std::ignore = read_ic_profile(saved("x", bytes)); }},
      {"rule", [](const auto& bytes) { std::ignore = parse_rule(read_toml(saved("x", bytes))); }},
      {"scene", [](const auto& bytes) { std::ignore = read_scene(saved("x", bytes)); }},
      {"sdriq", play_sdriq},
      {"sigmf", beside("x.sigmf-meta", "x.sigmf-data", "x.sigmf-meta")},
      {"sound", recording("x.au")},
      {"standard", [](const auto& bytes) { std::ignore = read_standard(saved("x", bytes)); }},
      {"wav", recording("x.wav")},
      {"words", read_words}};
  return all;
}

const Parser& chosen_parser() {
  const char* name = std::getenv("MPSENSE_PARSER");
  if (name != nullptr && parsers().contains(name)) return parsers().at(name);
  for (const auto& [known, parser] : parsers()) write_out(known + '\n');
  std::_Exit(name == nullptr ? 0 : 2);
}

}  // namespace
}  // namespace mpsense

// NOLINTBEGIN(readability-identifier-naming)

extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  std::ignore = mpsense::chosen_parser();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static const mpsense::Parser& parse = mpsense::chosen_parser();
  try {
    parse({data, size});
  } catch (const mpsense::Error&) {
    return 0;
  }
  return 0;
}

// NOLINTEND(readability-identifier-naming)
