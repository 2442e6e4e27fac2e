#pragma once

#include <qwt_plot_item.h>
#include <QColor>

#include "core/model/channel_plan.h"

namespace mpsense {

/// Draws channels, with their names where there is room.
class ChannelMarks final : public QwtPlotItem {
 public:
  enum class Look {
    plan,   ///< A row of cells along the top, with faint edges below.
    chosen  ///< A shaded column with a flag at its foot.
  };
  ChannelMarks(const QString& title, Look look);

  void set_colours(const QColor& ink, const QColor& paper);
  /// It is in the legend while it has any.
  void set_channels(ChannelPlan channels);
  [[nodiscard]] const ChannelPlan& channels() const { return channels_; }

  void draw(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas) const override;
  [[nodiscard]] QwtGraphic legendIcon(int index, const QSizeF& size) const override;

 private:
  Look look_;
  QColor ink_;
  QColor paper_;
  ChannelPlan channels_;
};

}  // namespace mpsense
