#pragma once

#include <optional>
#include <string_view>

#include "app/serve/http/message.h"

namespace mpsense {

/// The name and the content of each file in app/serve/page. EmbedPage.cmake writes this function.
[[nodiscard]] std::vector<std::pair<std::string_view, std::string_view>> built_in_page_files();

/// Nothing when there is none of that name.
[[nodiscard]] std::optional<HttpResponse> page_file(std::string_view name);

}  // namespace mpsense
