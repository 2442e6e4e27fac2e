#pragma once

#include <atomic>
#include <thread>
#include <variant>

#include "app/serve/pictures.h"
#include "core/availability/availability.h"

namespace mpsense {

/// Keeps the latest of what a scan tells, and publishes all of it from a thread of its own. The scan pays only
/// for a copy. Every function is safe from any thread.
class Newsroom {
 public:
  /// A string is a line of JSON.
  using Item = std::variant<std::shared_ptr<const Report>, Trace, Emission, Alert, TemplateMatch,
                            std::vector<KnownEmitter>, std::string>;
  struct Latest {
    std::shared_ptr<const Report> report;  ///< Null before the first.
    std::shared_ptr<const std::string> line;
    double reported_s = 0;  ///< On the clock of steady_seconds().
    uint64_t reports = 0;
    uint64_t gaps = 0;
  };

  /// Beyond this, the one that has been silent for longest is forgotten.
  static constexpr size_t most_emitters = 2000;

  /// The hub must outlive it.
  Newsroom(ServedScan scan, std::shared_ptr<const Availability> availability, std::optional<double> explain_hz,
           EventHub& hub);

  /// Never waits. When the thread is far behind the item is dropped, and the clients are told so.
  void post(Item item);
  /// Publishes what has been posted, and ends the thread.
  void finish();
  [[nodiscard]] bool wants_traces() const { return wants_traces_; }

  [[nodiscard]] const ServedScan& scan() const { return scan_; }
  [[nodiscard]] const Availability& availability() const { return *availability_; }
  [[nodiscard]] Latest latest() const;
  [[nodiscard]] std::vector<KnownEmitter> emitters() const;
  [[nodiscard]] std::vector<Alert> alerts() const;  ///< The last few, the oldest first.
  /// An object of the type `heartbeat`: whether the news is stale, and what is available.
  [[nodiscard]] Json heartbeat() const;

 private:
  void run(const std::stop_token& stop);
  void publish(const std::shared_ptr<const Report>& report);
  void publish(Trace& trace) { pictures_.add(std::move(trace)); }
  void publish(const Emission& emission);
  void publish(const Alert& alert);
  void publish(const TemplateMatch& match);
  void publish(const std::vector<KnownEmitter>& changed);
  void publish(const std::string& line);

  const ServedScan scan_;
  const std::shared_ptr<const Availability> availability_;
  const std::optional<double> explain_hz_;
  const double opened_s_ = steady_seconds();
  EventHub& hub_;
  std::atomic<bool> wants_traces_ = false;

  std::mutex inbox_mutex_;
  std::condition_variable_any posted_;
  std::vector<Item> inbox_;
  size_t inbox_bytes_ = 0;
  bool urgent_ = false;
  bool dropped_ = false;

  mutable std::mutex mutex_;
  Latest latest_;
  std::map<uint64_t, KnownEmitter> emitters_;
  std::deque<Alert> alerts_;

  // The thread's own.
  Pictures pictures_;
  std::set<uint64_t> told_open_;
  std::jthread thread_;
};

/// The answer for the best band, with `best` and all the available `bands`.
[[nodiscard]] Json offers_json(const Offers& offers);

}  // namespace mpsense
