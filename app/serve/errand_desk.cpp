#include "app/serve/errand_desk.h"

#include <unistd.h>

#include <future>

namespace mpsense {

void ErrandDesk::take_turn(const std::stop_token& stop) {
  constexpr size_t most_waiting = 4;
  std::unique_lock lock(mutex_);
  ++waiting_;
  const bool free =
      waiting_ <= most_waiting &&
      freed_.wait_for(lock, stop, std::chrono::duration<double>(limit_s_), [&] { return !busy_; });
  --waiting_;
  if (!free) throw HttpRefusal(HttpStatus::too_many_requests, "other questions are being answered; ask again");
  busy_ = true;
}

void ErrandDesk::end_turn() {
  const std::scoped_lock lock(mutex_);
  busy_ = false;
  freed_.notify_all();
}

HttpResponse ErrandDesk::run(const std::stop_token& stop,
                             const std::function<HttpResponse(const Errand&)>& work) {
  take_turn(stop);
  const std::unique_ptr<ErrandDesk, void (*)(ErrandDesk*)> turn(this,
                                                                [](ErrandDesk* desk) { desk->end_turn(); });
  // A thread cannot take back the priority that it gives up, so the work has one of its own.
  const auto humbly = [&] {
    constexpr int errand_niceness = 10;
    std::ignore = nice(errand_niceness);
    const Errand errand(limit_s_, stop);
    return work(errand);
  };
  try {
    return std::async(std::launch::async, humbly).get();
  } catch (const UsageError&) {
    throw;
  } catch (const OutOfTime& error) {
    throw HttpRefusal(HttpStatus::unprocessable, "{}; ask about a shorter time or a narrower band",
                      error.what());
  } catch (const Error& error) {
    throw HttpRefusal(HttpStatus::unprocessable, "{}", error.what());
  }
}

}  // namespace mpsense
