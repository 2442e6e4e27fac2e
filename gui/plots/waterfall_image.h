#pragma once

#include <QImage>

#include "gui/levels.h"
#include "gui/plots/waterfall_store.h"

namespace mpsense {

/// Paints a part of a store, the newest on top. As time moves on, it paints only the lines that are new.
class WaterfallImage {
 public:
  struct Frame {
    QSize size;
    Band view;
    double length_s = 0;
    LevelRange colours;

    bool operator==(const Frame&) const = default;
  };

  /// Time that was not observed is transparent.
  const QImage& paint(const WaterfallStore& store, const Presentation& presentation, const Frame& frame,
                      double end_utc);

 private:
  void start_afresh(const Presentation& presentation, const Frame& frame);
  /// Moves the picture down by some lines, or up.
  void scroll(int lines);

  Frame frame_;
  QImage image_;
  std::vector<QRgb> palette_;
  std::vector<float> offsets_;  ///< For each column, the place in the palette of level 0.
  int64_t top_line_ = 0;        ///< Lines lie on a fixed grid of time, so that they can be kept.
  double painted_until_utc_ = 0;
  uint64_t generation_ = 0;
};

}  // namespace mpsense
