#include "gui/plots/waterfall_image.h"

#include <cstring>

#include "core/formats/colour_map.h"
#include "gui/plots/columns.h"

namespace mpsense {
namespace {

constexpr int last_shade = 255;

}  // namespace

void WaterfallImage::start_afresh(const Presentation& presentation, const Frame& frame) {
  frame_ = frame;
  image_ = QImage(frame.size, QImage::Format_ARGB32_Premultiplied);
  for (int shade = int(palette_.size()); shade <= last_shade; ++shade)
    palette_.push_back(0xFF000000U | viridis(double(shade) / last_shade));
  offsets_.resize(frame.size.width());
  for (size_t x = 0; x < offsets_.size(); ++x) {
    const double db =
        WaterfallStore::dbfs_of(0) + presentation.offset_db(column_hz(frame.view, x, offsets_.size()));
    offsets_[x] = float(last_shade * (db - frame.colours.low_db) / frame.colours.size_db());
  }
}

void WaterfallImage::scroll(int lines) {
  const qsizetype bytes = std::abs(lines) * image_.bytesPerLine();
  std::memmove(image_.bits() + (lines > 0 ? bytes : 0), image_.bits() + (lines > 0 ? 0 : bytes),
               image_.sizeInBytes() - bytes);
}

const QImage& WaterfallImage::paint(const WaterfallStore& store, const Presentation& presentation,
                                    const Frame& frame, double end_utc) {
  const int height = frame.size.height();
  const double line_s = frame.length_s / height;
  const int64_t top_line = std::llround(end_utc / line_s);
  const int64_t moved = top_line - std::exchange(top_line_, top_line);
  const bool afresh = std::exchange(generation_, store.generation()) != store.generation() || frame != frame_ ||
                      std::abs(moved) >= height;
  if (afresh) start_afresh(presentation, frame);
  if (!afresh && moved != 0) scroll(int(moved));
  const double held_until_utc = store.held().end_utc;
  const double new_from_utc = std::exchange(painted_until_utc_, held_until_utc);
  const auto shades_per_level = float(last_shade * WaterfallStore::level_step_db / frame.colours.size_db());
  for (int y = 0; y < height; ++y) {
    const Period line{double(top_line - y) * line_s, line_s};
    const bool has_news =
        held_until_utc > new_from_utc && line.end_utc > new_from_utc && line.begin_utc() < held_until_utc;
    if (!afresh && !has_news && y >= moved && y < height + moved) continue;
    const std::vector<uint8_t> peaks = store.peaks(line, frame.view, offsets_.size());
    auto* pixels = reinterpret_cast<QRgb*>(image_.scanLine(y));
    for (size_t x = 0; x < peaks.size(); ++x)
      pixels[x] =
          peaks[x] == 0
              ? 0
              : palette_[std::clamp(int(offsets_[x] + shades_per_level * float(peaks[x])), 0, last_shade)];
  }
  return image_;
}

}  // namespace mpsense
