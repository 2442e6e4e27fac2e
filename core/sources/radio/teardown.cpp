#include "core/sources/radio/teardown.h"

#include <unistd.h>
#include <cstdlib>
#include <exception>
#include <future>
#include <thread>

#include "core/base/log.h"

namespace mpsense {
namespace {

thread_local std::promise<bool>* teardown_outcome = nullptr;

void park_on_terminate() {
  static const std::terminate_handler usual = std::set_terminate([] {
    if (teardown_outcome == nullptr) {
      usual();
      std::abort();
    }
    teardown_outcome->set_value(false);
    while (true) pause();
  });
}

}  // namespace

void tear_down(std::shared_ptr<void> object) {
  if (!object) return;
  park_on_terminate();
  std::promise<bool> outcome;
  std::future<bool> clean = outcome.get_future();
  std::thread([object = std::move(object), outcome = std::move(outcome)]() mutable {
    teardown_outcome = &outcome;
    object.reset();
    teardown_outcome = nullptr;
    outcome.set_value(true);
  }).detach();
  if (clean.wait_for(std::chrono::seconds(5)) != std::future_status::ready || !clean.get())
    log_warning("the radio's driver failed while closing the device; going on without it");
}

}  // namespace mpsense
