#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/sensor/sources.h"
#include "app/service/sound.h"
#include "core/base/file.h"
#include "core/base/json.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

struct DemodulateRequest {
  SoundSettings settings;
  std::string output;
  bool json = false;
};

std::string sound_json(const Listening& listening, const std::string& path, double duration_s) {
  Json line = json_line("sound");
  line.update({{"path", path},
               {"mode", name_of(listening.mode)},
               {"lo_hz", listening.band.lo_hz},
               {"hi_hz", listening.band.hi_hz},
               {"carrier_hz", listening.carrier_hz},
               {"duration_s", duration_s}});
  if (listening.modulation) line["modulation"] = listening.modulation->name();
  return dump(line) + '\n';
}

void run_demodulate(const DemodulateRequest& request, const std::stop_token& stop) {
  if (request.output.empty() || request.output == "-")
    throw UsageError("give -o FILE.wav, the file to write the sound to");
  const OpenedSource opened = open_source(request.settings.source, {}, stop);
  for (const std::filesystem::path& input : opened.inputs) {
    if (same_file(input, request.output))
      throw UsageError("--output {} would replace the recording itself", request.output);
  }
  SourceSound sound(*opened.source, request.settings.request, stop);
  const double duration_s = write_wav(sound, request.output);
  const Listening& listening = sound.listening();
  write_out(request.json ? sound_json(listening, request.output, duration_s)
                         : fmt::format("{}: {} of sound, demodulated as {} at {}, {} wide\n",
                                       printable(request.output), format_seconds(duration_s),
                                       name_of(listening.mode), format_hz(std::round(listening.carrier_hz)),
                                       format_hz(listening.band.width_hz(), 3)));
}

}  // namespace

Command demodulate_command() {
  const auto request = std::make_shared<DemodulateRequest>();
  Options options = sound_options(request->settings);
  options.insert(options.begin(),
                 {text_option("output", "FILE.wav", "Where to write the sound", request->output),
                  json_option(request->json)});
  return {.name = "demodulate",
          .summary = "Write the sound of an AM, FM or SSB signal in a recording",
          .examples =
              "mpsense demodulate capture.sigmf-meta -o heard.wav\n"
              "mpsense demodulate 40m.wav --band 7.1570M:7.1600M --mode lsb --carrier 7.16M -o heard.wav",
          .arguments = {source_argument(request->settings.source)},
          .required_arguments = 1,
          .options = options,
          .run = [request](const std::stop_token& stop) { run_demodulate(*request, stop); }};
}

}  // namespace mpsense
