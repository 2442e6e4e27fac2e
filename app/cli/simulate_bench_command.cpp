#include "app/cli/commands.h"
#include "app/sensor/ic.h"
#include "app/service/outputs.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "hw/instruments/simulated/simulated_bench.h"

namespace mpsense {
namespace {

struct SimulateBenchRequest {
  std::string output = "simulated-bench.toml";
  RecorderKind readout = RecorderKind::oscilloscope;
  LineLoad load = LineLoad::terminated;
  size_t port = 0;
  bool ragged = false;
  std::string chip;
  std::string fault;
  IcSettings ic;
};

/// Reads `PART:KIND:BYTES`.
void read_link_fault(const std::string& text, SimulatedBenchSettings& settings) {
  const auto fields = split(text, ":");
  if (fields.size() != 3) throw UsageError("--fault: write PART:KIND:BYTES, as in oscilloscope:cut:5000");
  settings.faults.at(read_choice(fields[0], {"generator", "clock", "oscilloscope", "chip"})) = {
      LinkFault::Kind(read_choice(fields[1], {"none", "cut", "stall", "dead"})),
      uint64_t(Range{Unit::whole, 0, 1e15}.read(fields[2]))};
}

void simulate_bench(const SimulateBenchRequest& request, const std::stop_token& stop) {
  Outputs({request.ic.profile}).claim(request.output, OutputKind::simulated_bench, "--output");
  SimulatedBenchSettings settings{.profile = ic_profile(request.ic),
                                  .chip = parse_emulator_settings(request.chip),
                                  .first_port = uint16_t(request.port),
                                  .load = request.load,
                                  .ragged_replies = request.ragged,
                                  .report = [](const std::string& news) { log_info("{}", news); }};
  if (!request.fault.empty()) read_link_fault(request.fault, settings);
  const SimulatedBench bench(std::move(settings));
  replace_file(request.output, bench.bench_file(request.readout));
  const auto address = [&](BenchPart part) { return bench.server(part).address().text(); };
  write_out(
      fmt::format("generator     {}\nclock         {}\noscilloscope  {}\nchip          {}\nUse it with --ic "
                  "bench:{}, and end "
                  "it with Ctrl-C. All that it gives is modelled.\n",
                  address(BenchPart::generator), address(BenchPart::clock), address(BenchPart::oscilloscope),
                  address(BenchPart::chip), printable(request.output)));
  while (!stop.stop_requested()) pause_for(3600, stop);
}

}  // namespace

Command simulate_bench_command() {
  const auto request = std::make_shared<SimulateBenchRequest>();
  return {
      .name = "simulate-bench",
      .summary = "Start the paper's instruments and chip, simulated, on loopback",
      .examples = "mpsense simulate-bench -o rehearsal.toml\nmpsense ic selftest --ic bench:rehearsal.toml",
      .options =
          {text_option("output", "FILE", "Where to write the bench file that describes them", request->output),
           choice_option("readout", "What that file reads the chip with", {"oscilloscope", "digitizer"},
                         request->readout),
           choice_option("load", "How the lines to the chip end", {"open", "terminated"}, request->load),
           count_option("port", "The first of four ports; 0 takes free ones", 0, UINT16_MAX - 3, request->port),
           flag_option("ragged", "Cut even short replies into pieces, to try a client of your own",
                       request->ragged),
           text_option("chip", "ARGS", "The emulator's arguments, such as cells=256", request->chip),
           text_option("ic-profile", "FILE", "The chip's registers", request->ic.profile),
           text_option("fault", "PART:KIND:BYTES",
                       "Break the link of the generator, clock, oscilloscope or chip: cut, stall or dead",
                       request->fault)},
      .run = [request](const std::stop_token& stop) { simulate_bench(*request, stop); }};
}

}  // namespace mpsense
