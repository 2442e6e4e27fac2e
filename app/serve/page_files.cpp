#include "app/serve/page_files.h"

namespace mpsense {
namespace {

/// The page runs only its own scripts, and loads nothing from elsewhere.
constexpr const char* page_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const char* page_file_type(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "application/json";
}

}  // namespace

std::optional<HttpResponse> page_file(std::string_view name) {
  for (const auto& [file, content] : built_in_page_files()) {
    if (file != name) continue;
    return HttpResponse{.type = page_file_type(name),
                        .body = std::string(content),
                        .headers = {{"Content-Security-Policy", page_policy}}};
  }
  return {};
}

}  // namespace mpsense
