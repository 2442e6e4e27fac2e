#pragma once

#include <deque>

#include "gui/plots/chart_plot.h"
#include "gui/views/band_rows.h"

namespace mpsense {

/// The correlator's output against lag for the user's templates, and the list of their matches.
class MatchView final : public QWidget {
 public:
  MatchView();

  /// For a new search. `output` names what the backend gives, such as `MP output`.
  void begin(const Presentation& presentation, std::string output);
  void add(const std::vector<TemplateMatch>& matches);
  void add(const std::vector<LagCurve>& curves);
  [[nodiscard]] size_t count() const { return count_; }

 private:
  void showEvent(QShowEvent* event) override;
  void show_curves();
  void show_matches();

  ChartPlot* found_plot_;
  ChartPlot* missed_plot_;
  BandTable* table_;
  Presentation presentation_;
  std::string output_;
  std::optional<LagCurve> found_;
  std::optional<LagCurve> missed_;
  std::deque<TemplateMatch> matches_;  ///< The newest first.
  size_t count_ = 0;
  bool changed_ = false;
};

}  // namespace mpsense
