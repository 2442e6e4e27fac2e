#include "gui/advice_bar.h"

#include <QBoxLayout>

#include "core/base/log_handler.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

/// Nobody clicks through more, and standard error has them all.
constexpr size_t most_unread_advice = 20;

void keep_advice(std::vector<std::string>& list, const std::string& text) {
  std::erase(list, text);
  if (list.size() == most_unread_advice) list.erase(list.begin());
  list.push_back(text);
}

}  // namespace

AdviceBar::AdviceBar() : text_(plain_label("advice")), dismiss_(new QToolButton) {
  setAttribute(Qt::WA_StyledBackground);
  setObjectName("advice-bar");
  setStyleSheet(
      "#advice-bar { background: #ffe2a0 } QLabel, QToolButton { color: #3d2b00 }"
      "QToolButton { border: 1px solid #a07a1c; border-radius: 3px; padding: 1px 6px }");
  text_->setWordWrap(true);
  text_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  dismiss_->setObjectName("dismiss-advice");
  connect(dismiss_, &QToolButton::clicked, this, [this] {
    unread_.pop_back();
    show_latest();
  });
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(8, 3, 4, 3);
  layout->addWidget(text_, 1);
  layout->addWidget(dismiss_);
  hide();
  set_log_echo([this](LogLevel level, std::string_view text) {
    const std::lock_guard lock(mutex_);
    if (level == LogLevel::warning) keep_advice(arrived_, std::string(text));
  });
}

AdviceBar::~AdviceBar() {
  set_log_echo({});
}

void AdviceBar::poll() {
  const std::lock_guard lock(mutex_);
  if (arrived_.empty()) return;
  for (const std::string& text : std::exchange(arrived_, {})) keep_advice(unread_, text);
  show_latest();
}

void AdviceBar::clear() {
  const std::lock_guard lock(mutex_);
  arrived_.clear();
  unread_.clear();
  show_latest();
}

void AdviceBar::show_latest() {
  setVisible(!unread_.empty());
  text_->setText(unread_.empty() ? QString() : qstring("Advice: " + respell_options(unread_.back(), spelling)));
  dismiss_->setText(unread_.size() > 1 ? QString("Next (%1 more)").arg(unread_.size() - 1) : "Dismiss");
}

}  // namespace mpsense
