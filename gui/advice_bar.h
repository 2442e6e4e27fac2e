#pragma once

#include <QLabel>
#include <QToolButton>
#include <mutex>
#include <string>
#include <vector>

#include "core/base/option_names.h"

namespace mpsense {

/// Shows the library's warnings, which someone who started the window from a menu would never see. It is hidden
/// while there are none. Only one may exist at a time.
class AdviceBar final : public QWidget {
 public:
  AdviceBar();
  ~AdviceBar() override;

  /// Names the control that stands for an option.
  OptionSpelling spelling;

  /// Shows the warnings that have come. Call this often.
  void poll();
  /// For a new scan.
  void clear();

 private:
  void show_latest();

  std::mutex mutex_;
  std::vector<std::string> arrived_;
  std::vector<std::string> unread_;
  QLabel* text_;
  QToolButton* dismiss_;
};

}  // namespace mpsense
