#include "gui/plots/persistence.h"

#include <QColor>
#include <array>
#include <cmath>

namespace mpsense {
namespace {

/// A single trace has gone when it has faded to this.
constexpr float faintest_hit = 0.2F;
constexpr size_t glow_shades = 256;

/// By the square root of the share of traces, so that rare ones can be told apart.
const std::array<QRgb, glow_shades>& glow_palette() {
  static const auto palette = [] {
    std::array<QRgb, glow_shades> colours{};
    for (size_t i = 0; i < colours.size(); ++i) {
      const float share = float(i) / glow_shades;
      colours.at(i) =
          qPremultiply(QColor::fromHsvF(0.62F * (1 - share), 0.85F, 1, std::min(1.F, 0.4F + 2 * share)).rgba());
    }
    return colours;
  }();
  return palette;
}

}  // namespace

void Persistence::set_time(double seconds) {
  time_s_ = seconds;
  clear();
}

void Persistence::clear() {
  image_ = {};
  hits_.clear();
  traces_ = 0;
}

void Persistence::strike(const QPolygonF& trace) {
  const int width = image_.width();
  const double bottom = image_.height() - 1;
  // Each column is struck once, from the trace's highest point in it to its lowest.
  std::vector<std::pair<double, double>> reach(width, {HUGE_VAL, -HUGE_VAL});
  for (qsizetype i = 1; i < trace.size(); ++i) {
    const QPointF a = trace[i - 1];
    const QPointF b = trace[i];
    if (std::isnan(a.y() + b.y()) || b.x() <= a.x()) continue;
    const auto y_at = [&](double x) {
      return std::lerp(a.y(), b.y(), std::clamp((x - a.x()) / (b.x() - a.x()), 0.0, 1.0));
    };
    for (int x = int(std::max(0.0, a.x())); x < width && x <= b.x(); ++x) {
      auto& [top, low] = reach[x];
      top = std::min({top, y_at(x), y_at(x + 1)});
      low = std::max({low, y_at(x), y_at(x + 1)});
    }
  }
  for (int x = 0; x < width; ++x) {
    const auto [top, low] = reach[x];
    if (low < 0 || top > bottom) continue;
    for (int y = int(std::max(0.0, top)); y <= std::min(bottom, low); ++y) hits_[size_t(y) * width + x] += 1;
  }
}

void Persistence::add(const QPolygonF& trace, QSize canvas, double step_s) {
  if (canvas.isEmpty()) return;
  if (canvas != image_.size()) {
    clear();
    image_ = QImage(canvas, QImage::Format_ARGB32_Premultiplied);
    image_.fill(0);
    hits_.resize(size_t(canvas.width()) * canvas.height());
  }
  strike(trace);
  traces_ += 1;
  const auto fade = float(std::exp(-step_s / time_s_));
  const QRgb* palette = glow_palette().data();
  auto* pixels = reinterpret_cast<QRgb*>(image_.bits());
  for (size_t k = 0; k < hits_.size(); ++k) {
    float& hits = hits_[k];
    if (hits == 0) continue;
    const bool gone = hits < faintest_hit;
    pixels[k] = gone ? 0 : palette[size_t((glow_shades - 1) * std::sqrt(std::min(1.F, hits / traces_)))];
    hits = gone ? 0 : hits * fade;
  }
  traces_ *= fade;
}

}  // namespace mpsense
