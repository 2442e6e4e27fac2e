#pragma once

#include "core/base/json.h"
#include "core/model/match.h"
#include "core/model/presentation.h"

namespace mpsense {

[[nodiscard]] Json match_json(const TemplateMatch& match, const Presentation& presentation = {});
/// One line, with its newline.
[[nodiscard]] std::string match_text(const TemplateMatch& match, const Presentation& presentation = {});

}  // namespace mpsense
