#pragma once

#include <QWidget>

namespace mpsense {

/// Bearings on a half dial, with broadside at the top and positive angles to the right.
class BearingPlot final : public QWidget {
 public:
  struct Ray {
    double bearing_deg = 0;
    double snr_db = 0;  ///< It sets the ray's length.
    std::string name;
    bool selected = false;
  };

  BearingPlot();
  /// The plot hides while it has none.
  void set_rays(std::vector<Ray> rays);
  [[nodiscard]] const std::vector<Ray>& rays() const { return rays_; }

 private:
  void paintEvent(QPaintEvent* event) override;

  std::vector<Ray> rays_;
};

}  // namespace mpsense
