#pragma once

#include "app/serve/newsroom.h"
#include "app/serve/routes.h"

namespace mpsense {

/// What the routes about the running scan look at. It must outlive them.
struct LiveSite {
  std::string run;  ///< Differs from one scan to the next.
  bool has_history = false;
  bool has_captures = false;
  std::mutex composing{};  ///< Long answers take turns, so that all clients together use one core at most.
  EventHub hub{run, {}};
  std::atomic<const Newsroom*> newsroom = nullptr;  ///< Null until the source has opened.
};

[[nodiscard]] Routes live_routes(LiveSite& site);

}  // namespace mpsense
