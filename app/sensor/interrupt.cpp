#include "app/sensor/interrupt.h"

#include <csignal>
#include <thread>

#include "core/base/file.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

std::stop_source interrupt_source() {
  static const std::stop_source source;
  return source;
}

}  // namespace

std::stop_token interruption() {
  return interrupt_source().get_token();
}

std::stop_token stop_on_interrupt() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  // Under nohup, a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaddset(&signals, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([source = interrupt_source(), signals]() mutable {
    int number = 0;
    sigwait(&signals, &number);
    stop_waiting_for_readers();
    source.request_stop();
    // `timeout` signals both the process and its group, so a quick repeat means no more than the first.
    for (const double patient_until = steady_seconds() + 1; steady_seconds() < patient_until;)
      sigwait(&signals, &number);
    std::_Exit(128 + number);
  }).detach();
  return interruption();
}

}  // namespace mpsense
