// Rohde & Schwarz describe an iq.tar's samples in a few flat XML elements.
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/recording/containers.h"

namespace mpsense {
namespace {

/// The text of the first element of that name.
std::string_view xml_element(std::string_view xml, std::string_view name) {
  const size_t start = std::min(xml.find(fmt::format("<{}>", name)), xml.find(fmt::format("<{} ", name)));
  const size_t end = xml.find('>', start);
  return end == std::string_view::npos ? "" : trim(xml.substr(end + 1, xml.find('<', end) - end - 1));
}

}  // namespace

bool is_iq_tar_xml(std::string_view head) {
  return head.find("<RS_IQ_TAR_FileFormat") != std::string_view::npos;
}

void read_iq_tar(Recording& recording, std::string_view xml,
                 const std::function<Extent(const std::string&)>& open) {
  const std::string text = decode_text(xml);
  const auto number = [&](std::string_view name, double lo, double hi) -> std::optional<double> {
    const std::string_view typed = xml_element(text, name);
    const auto value = to_number(typed);
    if (!typed.empty() && (!value || *value < lo || *value > hi))
      throw Error("{}: <{}> must be a number from {:g} to {:g}, not '{}'", recording.name, name, lo, hi,
                  excerpt(typed));
    return value;
  };
  const std::string layout = lower(xml_element(text, "Format"));
  const std::string type = lower(xml_element(text, "DataType"));
  const size_t bits = type.find_first_of("0123456789");
  if ((layout == "complex" || layout == "real") && bits != std::string::npos)
    recording.format = find_format(fmt::format("{}{}{}", layout[0], type[0], type.substr(bits)));
  if (!recording.format) {
    throw Error("{}: cannot read an iq.tar of '{}' '{}' samples; export it as complex float32", recording.name,
                excerpt(layout), excerpt(type));
  }
  recording.container = "iq.tar";
  recording.rate_hz = number("Clock", 0, 1e12);
  recording.channels = size_t(number("NumberOfChannels", 1, 1024).value_or(1));
  const std::string file(xml_element(text, "DataFilename"));
  if (file.empty() || file.find('/') != std::string::npos)
    throw Error("{}: <DataFilename> must be a bare file name, not '{}'", recording.name, excerpt(file));
  const Extent extent = open(file);
  recording.data = extent.file;
  recording.segments = {{extent.offset, extent.bytes, number("CenterFrequency", -1e13, 1e13),
                         parse_time(xml_element(text, "DateTime"), Zone::local)}};
}

}  // namespace mpsense
