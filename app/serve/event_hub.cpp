#include "app/serve/event_hub.h"

#include <algorithm>
#include <charconv>

#include "core/base/text.h"
#include "core/base/utc.h"

namespace mpsense {

std::string event_frame(std::string_view json) {
  return fmt::format("data: {}\n\n", trim(json));
}

void EventHub::Queue::push(const std::shared_ptr<const Event>& event) {
  events.push_back(event);
  bytes += event->text.size();
}

std::shared_ptr<const EventHub::Event> EventHub::Queue::pop() {
  std::shared_ptr<const Event> event = std::move(events.front());
  events.pop_front();
  bytes -= event->text.size();
  return event;
}

bool EventHub::Client::takes(const Event& event) const {
  // Whatever a client has asked for, it must learn that some of that was lost.
  return event.type == "missed" || types.contains(event.type) || (types.empty() && event.kind == Kind::line);
}

bool EventHub::line_has_audience() {
  constexpr double longest_absence_s = 60;
  const std::scoped_lock lock(mutex_);
  if (!clients_.empty() || steady_seconds() - last_left_s_ < longest_absence_s) return true;
  ++lines_;
  recent_ = {};
  return false;
}

void EventHub::publish(Kind kind, std::string_view type, const std::function<std::string()>& json) {
  if (!(kind == Kind::line ? line_has_audience() : wanted(type))) return;
  const auto event = std::make_shared<Event>(Event{kind, std::string(type), event_frame(json())});
  const std::scoped_lock lock(mutex_);
  if (kind == Kind::line) {
    event->number = ++lines_;
    event->text.insert(0, fmt::format("id: {}-{}\n", run_, lines_));
    recent_.push(event);
    while (recent_.bytes > limits_.recent_bytes) recent_.pop();
  }
  for (Client& client : clients_) {
    if (client.cut_off || !client.takes(*event)) continue;
    if (client.queue.bytes > limits_.backlog_bytes) {
      client.queue = {};
      client.cut_off = true;
    } else if (kind != Kind::picture || client.queue.bytes < limits_.picture_backlog_bytes) {
      client.queue.push(event);
    }
  }
  changed_.notify_all();
}

bool EventHub::wanted(std::string_view type) const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::any_of(clients_, [&](const Client& client) { return client.types.contains(type); });
}

void EventHub::catch_up(Client& client, std::string_view last_id) {
  const std::string prefix = run_ + '-';
  uint64_t last = 0;
  const bool ours =
      last_id.starts_with(prefix) &&
      std::from_chars(last_id.data() + prefix.size(), std::to_address(last_id.end()), last).ec == std::errc();
  if (!ours || last > lines_ || lines_ - last > recent_.events.size()) {
    client.queue.push(
        std::make_shared<Event>(Event{Kind::line, "missed", event_frame(dump(json_line("missed")))}));
    return;
  }
  for (const auto& event : recent_.events) {
    if (event->number > last && client.takes(*event)) client.queue.push(event);
  }
}

std::shared_ptr<EventHub::Subscription> EventHub::subscribe(EventTypes types, std::string_view last_id) {
  const std::scoped_lock lock(mutex_);
  if (clients_.size() >= limits_.clients)
    throw HttpRefusal(HttpStatus::unavailable, "{} streams are open, which is the most", limits_.clients);
  clients_.push_back({std::move(types)});
  if (!last_id.empty()) catch_up(clients_.back(), last_id);
  return std::make_shared<Subscription>(*this, std::prev(clients_.end()));
}

void EventHub::close(double patience_s) {
  std::unique_lock lock(mutex_);
  closed_ = true;
  changed_.notify_all();
  changed_.wait_for(lock, std::chrono::duration<double>(patience_s), [&] { return clients_.empty(); });
}

size_t EventHub::clients() const {
  const std::scoped_lock lock(mutex_);
  return clients_.size();
}

EventHub::Subscription::~Subscription() {
  const std::scoped_lock lock(hub_.mutex_);
  hub_.clients_.erase(client_);
  hub_.last_left_s_ = steady_seconds();
  hub_.changed_.notify_all();
}

void EventHub::Subscription::pour(const HttpSend& send, const std::stop_token& stop) {
  // Only a write shows that a client has gone, so a quiet stream gets a comment this often.
  constexpr std::chrono::seconds longest_silence(1);
  Queue& queue = client_->queue;
  while (true) {
    std::unique_lock lock(hub_.mutex_);
    const auto ending = [&] { return client_->cut_off || (hub_.closed_ && queue.events.empty()); };
    hub_.changed_.wait_for(lock, stop, longest_silence, [&] { return ending() || !queue.events.empty(); });
    if (ending() || stop.stop_requested()) return;
    const std::shared_ptr<const Event> event = queue.events.empty() ? nullptr : queue.pop();
    lock.unlock();
    if (!send(event ? std::string_view(event->text) : ":\n\n")) return;
  }
}

}  // namespace mpsense
