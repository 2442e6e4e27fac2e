#pragma once

#include <cmath>
#include <condition_variable>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "app/serve/http/message.h"

namespace mpsense {

using EventTypes = std::set<std::string, std::less<>>;

/// Hands server-sent events to each client at that client's pace. Each is stored once, however many wait for
/// it. Every function is safe from any thread, and publishing never waits for a client.
class EventHub {
 public:
  enum class Kind {
    line,    ///< It has an id, and a client that comes back is given those that it has missed.
    news,    ///< It is only for those who ask for its type.
    picture  ///< The same, and a client that is behind goes without.
  };
  struct Limits {
    size_t clients = 64;
    size_t backlog_bytes = 16U << 20U;  ///< A client that is further behind is cut off.
    size_t picture_backlog_bytes = 256U << 10U;
    size_t recent_bytes = 1U << 20U;  ///< Of the lines that are kept for those who come back.
  };
  class Subscription;

  /// `run` tells this process's ids from those of an earlier one.
  EventHub(std::string run, Limits limits) : run_(std::move(run)), limits_(limits) {}

  /// `json` makes one line, and is called only if anyone may want it. One thread at a time may publish.
  void publish(Kind kind, std::string_view type, const std::function<std::string()>& json);
  /// Whether any client has asked for this type by name.
  [[nodiscard]] bool wanted(std::string_view type) const;
  /// With no types it takes all lines. Throws HttpRefusal when there are too many clients.
  [[nodiscard]] std::shared_ptr<Subscription> subscribe(EventTypes types, std::string_view last_id = {});
  /// Ends every stream, and gives the clients a moment to take what is left.
  void close(double patience_s);

  [[nodiscard]] size_t clients() const;

 private:
  struct Event {
    Kind kind;
    std::string type;
    std::string text;
    uint64_t number = 0;
  };
  struct Queue {
    std::deque<std::shared_ptr<const Event>> events;
    size_t bytes = 0;

    void push(const std::shared_ptr<const Event>& event);
    std::shared_ptr<const Event> pop();
  };
  struct Client {
    EventTypes types;
    Queue queue;
    bool cut_off = false;

    [[nodiscard]] bool takes(const Event& event) const;
  };

  /// Whether a client is there, or may be about to come back. Otherwise the line is counted as missed.
  [[nodiscard]] bool line_has_audience();
  void catch_up(Client& client, std::string_view last_id);

  const std::string run_;
  const Limits limits_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  std::list<Client> clients_;
  Queue recent_;
  uint64_t lines_ = 0;
  double last_left_s_ = -HUGE_VAL;
  bool closed_ = false;
};

/// One client's place. The hub must outlive it.
class EventHub::Subscription {
 public:
  Subscription(EventHub& hub, std::list<Client>::iterator client) : hub_(hub), client_(client) {}
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;
  ~Subscription();

  /// Sends events until the client goes or is cut off, the hub closes, or `stop` is requested.
  void pour(const HttpSend& send, const std::stop_token& stop);

 private:
  EventHub& hub_;
  std::list<Client>::iterator client_;
};

/// A line of JSON as an event with no id.
[[nodiscard]] std::string event_frame(std::string_view json);

}  // namespace mpsense
