// NumPy's header is a Python dictionary: {'descr': '<c8', 'fortran_order': False, 'shape': (1000,), }
#include <cmath>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/containers.h"
#include "core/sources/recording/header_fields.h"

namespace mpsense {
namespace {

/// NumPy itself refuses a header of over 10,000 bytes.
constexpr size_t longest_npy_header = 1U << 16U;
/// More columns than any radio has channels are frames, or a spectrogram.
constexpr double most_npy_channels = 16;

/// What follows the key and its colon.
std::string_view npy_value(std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  return colon == std::string_view::npos ? "" : trim(header.substr(colon + 1));
}

SampleFormat npy_format(std::string_view value, const std::string& name) {
  const std::string_view type = value.empty() ? value : value.substr(1, value.find(value[0], 1) - 1);
  const auto bytes = type.size() > 2 ? to_number(type.substr(2)) : std::nullopt;
  std::optional<SampleFormat> format;
  if (bytes) {
    format = find_format(type[1] == 'c' ? fmt::format("cf{:g}", 4 * *bytes)
                                        : fmt::format("r{}{:g}", type[1], 8 * *bytes));
  }
  if (!format) {
    throw Error(
        "{}: cannot read NumPy's type {}; save the samples with numpy.save(FILE, x.astype('complex64'))", name,
        excerpt(value.substr(0, value.find(", '"))));
  }
  format->big_endian = type[0] == '>' && format->width > 1;
  return *format;
}

/// Without the axes of length 1.
std::vector<double> npy_shape(std::string_view value, const std::string& name) {
  std::vector<double> shape;
  for (const std::string_view axis : split(value.substr(0, value.find(')')), "(,L")) {
    const double length = to_number(axis).value_or(-1);
    if (length < 0 || length != std::floor(length)) throw Error("{}: its NumPy header is damaged", name);
    if (length != 1) shape.push_back(length);
  }
  return shape;
}

}  // namespace

bool is_npy(std::string_view head) {
  return head.starts_with("\x93NUMPY");
}

void read_npy(Recording& recording) {
  const InputFile& file = *recording.data;
  const std::string start = file.text_at(0, 12);
  const size_t length_bytes = HeaderFields{start}.whole(6, 1) == 1 ? 2 : 4;
  const uint64_t length = HeaderFields{start}.whole(8, length_bytes);
  if (length > longest_npy_header) throw Error("{}: its NumPy header is damaged", recording.name);
  const std::string header = file.text_at(8 + length_bytes, length);
  SampleFormat format = npy_format(npy_value(header, "'descr'"), recording.name);
  std::vector<double> shape = npy_shape(npy_value(header, "'shape'"), recording.name);
  if (npy_value(header, "'fortran_order'").starts_with("True")) std::ranges::reverse(shape);

  auto bytes = double(format.sample_bytes());
  for (const double axis : shape) bytes *= axis;
  if (shape.size() == 2 && format.real && shape[1] == 2) {
    format.real = false;
  } else if (shape.size() == 2 && !format.real && shape[1] > 1 && shape[1] <= most_npy_channels) {
    recording.channels = size_t(shape[1]);
  } else if (shape.size() > 1) {
    throw Error(
        "{}: holds a NumPy array of {} dimensions whose samples do not follow one another; save one complex "
        "row, as with numpy.save(FILE, x[0] + 1j * x[1])",
        recording.name, shape.size());
  }
  recording.container = "npy";
  recording.format = format;
  const uint64_t offset = 8 + length_bytes + length;
  recording.segments = {{offset, bytes_present(file, offset, bytes < 1e18 ? uint64_t(bytes) : UINT64_MAX)}};
}

}  // namespace mpsense
