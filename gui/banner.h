#pragma once

#include <QLabel>

namespace mpsense {

/// Faults and messages. It floats over the foot of its parent, so that nothing moves when it comes or goes.
class Banner final : public QLabel {
 public:
  explicit Banner(QWidget* parent);

  /// A message goes after some seconds.
  void say(const std::string& message);
  void drop_message() { until_s_ = 0; }
  /// Call this often. A fault stays for as long as it is given.
  void show_fault(const std::string& fault);

 private:
  std::string message_;
  double until_s_ = 0;
};

}  // namespace mpsense
