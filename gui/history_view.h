#pragma once

#include "core/output/presentation.h"
#include "gui/band_shading.h"
#include "gui/band_table.h"
#include "gui/waterfall_plot.h"

namespace mpsense {

/// A history's heat map, its summary and its best holes.
class HistoryView final : public QWidget {
 public:
  HistoryView();
  /// Reads in the background.
  void open(const std::string& path, const Presentation& presentation);

 private:
  QLabel* summary_;
  WaterfallPlot* map_;
  BandTable* holes_;
  Band span_;
};

}  // namespace mpsense
