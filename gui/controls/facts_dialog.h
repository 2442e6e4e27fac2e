#pragma once

#include <QWidget>

#include "app/options/settings.h"

namespace mpsense {

/// Asks for what a recording does not say of itself, without stopping the window. The answers go into
/// `settings`, which must outlive `parent`.
void ask_for_facts(QWidget* parent, Settings& settings, const std::string& question,
                   const std::function<void()>& answered);

}  // namespace mpsense
