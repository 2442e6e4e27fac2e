#pragma once

#include <QTimer>
#include <future>
#include <string>

namespace mpsense {

/// Runs `work` off the window's thread, and then `done` with its result or `failed` with its message, back on
/// it. If `owner` goes first, it waits for the work and calls neither.
template <class Work, class Done, class Failed>
void run_in_background(QObject* owner, Work work, const Done& done, const Failed& failed) {
  auto* timer = new QTimer(owner);
  QObject::connect(timer, &QTimer::timeout, owner,
                   [=, result = std::async(std::launch::async, std::move(work)).share()] {
                     if (result.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
                     timer->stop();
                     timer->deleteLater();
                     try {
                       done(result.get());
                     } catch (const std::exception& error) {
                       failed(error.what());
                     }
                   });
  timer->start(30);
}

}  // namespace mpsense
