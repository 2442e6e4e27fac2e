#pragma once

#include <QWidget>
#include <functional>

#include "gui/hunt/target.h"

namespace mpsense {

/// Asks for an emitter's name and note, without stopping the window. While `use` throws, it stays and says why.
void ask_for_name(QWidget* parent, const Target& target,
                  const std::function<void(const std::string& name, const std::string& note)>& use);

}  // namespace mpsense
