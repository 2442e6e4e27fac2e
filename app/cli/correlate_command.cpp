#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/sensor/backends.h"
#include "core/base/json.h"
#include "core/base/number_file.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

constexpr size_t max_correlate_operands = 1U << 24U;

struct CorrelateRequest {
  std::string x;
  std::string y;
  bool sweep = false;
  std::optional<double> amplitude;
  SourceSettings source;
  EngineSettings engine;
  bool json = false;
};

struct Operands {
  Floats values;
  bool real = true;
};

Operands read_operands(const std::filesystem::path& path, std::optional<SampleFormat> format) {
  if (!format) format = find_format(path.extension().string().erase(0, 1));
  Operands operands;
  if (format) {
    InputFile file(path);
    std::vector<char> bytes;
    std::vector<char> more(1U << 16U);
    while (const size_t count = file.read(more)) {
      bytes.insert(bytes.end(), more.begin(), more.begin() + long(count));
      if (bytes.size() > max_correlate_operands * format->width)
        throw Error("{}: has more than {} operands", file.name(), max_correlate_operands);
    }
    if (bytes.empty()) throw Error("{}: the file is empty", file.name());
    if (bytes.size() % format->sample_bytes() != 0)
      throw Error("{}: {} bytes are not a whole number of {} samples", file.name(), bytes.size(),
                  format->name());
    operands = {Floats(bytes.size() / format->width), format->real};
    format->convert(bytes, operands.values);
  } else {
    const auto rows = read_number_rows(path);
    operands.real = rows.size() == 1 ||
                    std::ranges::any_of(rows, [](const NumberRow& row) { return row.values.size() != 2; });
    for (const NumberRow& row : rows)
      operands.values.insert(operands.values.end(), row.values.begin(), row.values.end());
  }
  if (!(measure(operands.values).energy < 1e30F))
    throw Error("{}: holds NaN, infinite or absurdly large values", path.string());
  return operands;
}

void correlate_pair(const CorrelateRequest& request, const Operands& x) {
  const Operands y = read_operands(request.y, request.source.hints.format);
  if (x.values.size() != y.values.size()) {
    throw Error("{} has {} operands and {} has {}; they must be as long", request.x, x.values.size(), request.y,
                y.values.size());
  }
  const MpFunction function = mp_settings(request.engine).function;
  const Potentials z = solve_pair(x.values, y.values, request.engine);
  Json line = json_line("correlation");
  line.update({{"law", law_name(function.law)},
               {"gamma", function.gamma},
               {"z_plus", z.plus},
               {"z_minus", z.minus},
               {"difference", z.difference}});
  write_out(request.json ? dump(line) + '\n'
                         : fmt::format("z+       {:.9g}\nz-       {:.9g}\nz+ - z-  {:.9g}\n", z.plus, z.minus,
                                       z.difference));
}

void correlate_sweep(const CorrelateRequest& request, const Operands& x) {
  const FrameShape shape{x.values.size() / (x.real ? 1 : 2), x.real};
  if (shape.samples > 65536)
    throw Error("{}: has {} samples, and a sweep takes at most 65536", request.x, shape.samples);
  const MpFunction function = mp_settings(request.engine).function;
  std::vector<Complex> out(shape.samples);
  make_sweep_solver({shape, function, request.amplitude.value_or(1)}, request.engine.solver)
      ->sweep(x.values, out);
  Json line = json_line("sweep");
  line.update({{"law", law_name(function.law)}, {"gamma", function.gamma}});
  std::string table = fmt::format("{:>6} {:>15} {:>15}\n", "k", "i", "q");
  for (size_t k = 0; k < out.size(); ++k) {
    line["i"].push_back(out[k].real());
    line["q"].push_back(out[k].imag());
    table += fmt::format("{:>6} {:>15.7g} {:>15.7g}\n", k, out[k].real(), out[k].imag());
  }
  write_out(request.json ? dump(line) + '\n' : table);
}

void correlate(const CorrelateRequest& request) {
  if (request.sweep == !request.y.empty()) throw UsageError("give either a second file Y, or --sweep");
  if (request.sweep != request.amplitude.has_value()) throw UsageError("--sweep and --amplitude go together");
  (request.sweep ? correlate_sweep : correlate_pair)(request,
                                                     read_operands(request.x, request.source.hints.format));
}

}  // namespace

Command correlate_command() {
  const auto request = std::make_shared<CorrelateRequest>();
  Options shared;
  add_source_options(shared, request->source);
  add_engine_options(shared, request->engine);
  Options options{flag_option("sweep", "Correlate X with every sinusoid template", request->sweep),
                  number_option("amplitude", "A", "The templates' amplitude", {Unit::plain, 1e-12, 1e12},
                                request->amplitude),
                  json_option(request->json)};
  for (const char* name : {"format", "law", "gamma", "solver"}) options.push_back(*find_option(shared, name));
  return {
      .name = "correlate",
      .summary = "Solve the MP function for two vectors, as they are, with no window or scaling",
      .examples =
          "mpsense correlate x.rf32 y.rf32 --law relu --gamma 0.3\n"
          "mpsense correlate frame.cf32 --sweep --amplitude 0.01 --json",
      .arguments = {text_option("x", "X",
                                "Samples named after their format, or text: numbers, or I and Q on each line",
                                request->x),
                    text_option("y", "Y", "A second file, as long", request->y)},
      .required_arguments = 1,
      .options = options,
      .run = [request](const std::stop_token& /*stop*/) { correlate(*request); }};
}

}  // namespace mpsense
