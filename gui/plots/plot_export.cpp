#include "gui/plots/plot_export.h"

#include <qwt_plot.h>
#include <qwt_plot_renderer.h>
#include <QBuffer>
#include <QPainter>
#include <QSvgGenerator>

#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "gui/theme.h"

namespace mpsense {

void save_plots(QWidget& area, const std::string& caption, const QString& path) {
  constexpr int margin = 8;
  QList<QwtPlot*> plots = area.findChildren<QwtPlot*>();
  plots.removeIf([](const QwtPlot* plot) { return !plot->isVisible(); });
  if (plots.empty()) throw Error("there is no plot to export yet");
  const auto place_of = [&](const QwtPlot* plot) { return QRect(plot->mapTo(&area, QPoint()), plot->size()); };
  QRect all;
  for (const QwtPlot* plot : plots) all |= place_of(plot);
  const QString words = qstring(printable(caption));
  const QRect heading =
      area.fontMetrics().boundingRect({margin, margin, all.width(), 0}, Qt::TextWordWrap, words);
  const QRect page(0, 0, all.width() + 2 * margin, heading.height() + all.height() + 3 * margin);
  const bool svg = path.endsWith(".svg", Qt::CaseInsensitive);

  const auto draw = [&](QPaintDevice& device) {
    QPainter painter(&device);
    painter.fillRect(page, area.palette().window());
    painter.setFont(area.font());
    painter.setPen(area.palette().windowText().color());
    painter.drawText(QRect(margin, margin, all.width(), heading.height()), Qt::TextWordWrap, words);
    for (QwtPlot* plot : plots) {
      const QRect place =
          place_of(plot).translated(QPoint(margin, heading.height() + 2 * margin) - all.topLeft());
      if (svg) {
        QwtPlotRenderer().render(plot, &painter, place.marginsRemoved(plot->contentsMargins()));
      } else {
        painter.drawPixmap(place.topLeft() + plot->contentsRect().topLeft(), plot->grab(plot->contentsRect()));
      }
    }
  };
  QBuffer buffer;
  if (svg) {
    QSvgGenerator drawing;
    drawing.setOutputDevice(&buffer);
    drawing.setResolution(area.logicalDpiX());
    drawing.setSize(page.size());
    drawing.setViewBox(page);
    drawing.setTitle("mpsense");
    draw(drawing);
  } else {
    QImage image(page.size() * area.devicePixelRatioF(), QImage::Format_RGB32);
    image.setDevicePixelRatio(area.devicePixelRatioF());
    image.setText("Description", words);
    draw(image);
    image.save(&buffer, "PNG");
  }
  save_output(path.toStdString(), svg ? OutputKind::plot : OutputKind::picture, "the export",
              buffer.data().toStdString());
}

}  // namespace mpsense
