#include "app/options/template_options.h"

#include "core/base/units.h"
#include "core/scan/scan_plan.h"

namespace mpsense {
namespace {

Option template_files_option(std::vector<std::string>& files) {
  const auto set = [&files](std::string_view text) {
    const auto names = split(text, ";");
    files.assign(names.begin(), names.end());
  };
  return {.name = "template",
          .value_name = "FILE",
          .help = "Find each copy of this recorded burst, or of a sync word in TOML; may be repeated",
          .set = set,
          .get = [&files] { return join(files, "; "); },
          .repeats = true};
}

Option template_offset_option(TemplateSettings& settings) {
  const auto set = [&settings](std::string_view typed) {
    const std::string text = lower(trim(typed));
    TemplateSettings read;
    if (text == "all") {
      read.offset_hz = HUGE_VAL;
    } else if (text.ends_with("ppm")) {
      read.ppm = Range{Unit::plain, 0, 1e6}.read(trim(std::string_view(text).substr(0, text.size() - 3)));
    } else if (!text.empty()) {
      read.offset_hz = Range{Unit::hz, 0, 1e12}.read(text);
    }
    settings.ppm = read.ppm;
    settings.offset_hz = read.offset_hz;
  };
  const auto get = [&settings]() -> std::string {
    if (!settings.offset_hz) return fmt::format("{}ppm", settings.ppm);
    return std::isinf(*settings.offset_hz) ? "all" : typed_hz(*settings.offset_hz);
  };
  return {"template-offset", "HZ|Nppm|all", "How far from its own frequency a template is sought", set, get};
}

}  // namespace

Options template_options(TemplateSettings& settings) {
  return {template_files_option(settings.files), template_offset_option(settings)};
}

}  // namespace mpsense
