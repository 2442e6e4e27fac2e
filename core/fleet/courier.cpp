#include "core/fleet/courier.h"

#include "core/dsp/random.h"

namespace mpsense {
namespace {

/// A collector that keeps up answers within a fifth of this.
constexpr double receipt_patience_s = 1;
constexpr double longest_ask_delay_s = 30;
/// How often an idle courier looks at the history. Reports that come faster share a parcel.
constexpr double outbox_poll_s = 0.25;
/// With no collector, reports that are further back than this are left for its return.
constexpr int64_t most_unanswered_reports = 20;
/// The broker deals messages out in turn. With a fixed number of retries, a collector that has failed could get
/// every parcel, and a sound one only the questions between them.
constexpr uint64_t most_retries = 3;

}  // namespace

void Courier::look() {
  for (const Outbox::Run& news : outbox_.news()) {
    Run& run = runs_.try_emplace(news.key.number, Run{news}).first->second;
    run.last_id = news.last_id;
    run.settled = false;
  }
  // Its events and emitters can come without a report.
  if (!runs_.empty()) runs_.rbegin()->second.settled = false;
}

std::optional<std::string> Courier::next_parcel(double now_s) {
  if (now_s < due_s_ || (waiting_ && now_s < patient_until_s_)) return {};
  due_s_ = now_s + outbox_poll_s;
  look();
  const bool answering = !waiting_ || retries_ > 0;
  retries_ -= uint64_t(waiting_ && answering);
  std::optional<Parcel> parcel = answering ? owed_parcel() : unanswered_parcel(now_s);
  delivered_ = !parcel && !waiting_;
  if (!parcel) return {};
  parcel->serial = ++serial_;
  shown_id_ = std::max(shown_id_, parcel->run.number == runs_.rbegin()->first ? parcel->through.report : 0);
  std::string text = parcel_text(*parcel);
  waiting_ = true;
  due_s_ = now_s + double(text.size()) / bytes_per_second;
  patient_until_s_ = now_s + receipt_patience_s;
  ask_at_s_ = now_s + ask_delay_s_;
  return text;
}

std::optional<Parcel> Courier::owed_parcel() {
  const auto parcel_of = [&](Run& run) -> std::optional<Parcel> {
    if (run.settled) return {};
    if (!run.stored) return Parcel{.run = run.key};
    Parcel parcel = outbox_.parcel(run, *run.stored);
    run.settled = parcel.through == parcel.after;
    return run.settled ? std::nullopt : std::optional(std::move(parcel));
  };
  if (runs_.empty()) return {};
  Run& newest = runs_.rbegin()->second;
  if (!std::exchange(newest_had_turn_, true)) {
    if (auto parcel = parcel_of(newest)) return parcel;
  }
  for (auto older = std::next(runs_.rbegin()); older != runs_.rend(); ++older) {
    if (auto parcel = parcel_of(older->second)) {
      newest_had_turn_ = false;
      return parcel;
    }
  }
  return parcel_of(newest);
}

std::optional<Parcel> Courier::unanswered_parcel(double now_s) {
  const Run& newest = runs_.rbegin()->second;
  if (newest.last_id > shown_id_) {
    const StreamMarks after{.report = std::max(shown_id_, newest.last_id - most_unanswered_reports)};
    Parcel parcel = outbox_.parcel(newest, after, true);
    if (!parcel.reports.empty()) return parcel;
  }
  if (now_s < ask_at_s_) return {};
  ask_delay_s_ = std::clamp(2 * ask_delay_s_, receipt_patience_s, longest_ask_delay_s);
  return Parcel{.run = newest.key};
}

bool Courier::take(const Receipt& receipt, double now_s) {
  const auto found = runs_.find(receipt.run.number);
  if (found == runs_.end() || found->second.key != receipt.run) return false;
  Run& run = found->second;
  // A database that has lost reports was restored from a copy, and may have lost those of other runs too.
  if (run.stored && receipt.stored.report < run.stored->report) {
    for (auto& [number, other] : runs_) {
      other.stored.reset();
      other.settled = false;
    }
  }
  run.stored = receipt.stored;
  waiting_ = waiting_ && receipt.serial != serial_;
  // A slow collector is sent nothing more until it has answered all that is on its way.
  patient_until_s_ = now_s + receipt_patience_s;
  ask_delay_s_ = 0;
  retries_ = scramble(uint64_t(serial_)) % (most_retries + 1);
  return true;
}

void Courier::hurry() {
  ask_at_s_ = ask_delay_s_ = 0;
  delivered_ = false;
}

int64_t Courier::backlog_reports() {
  look();
  int64_t count = 0;
  for (const auto& [number, run] : runs_) {
    if (!run.settled) count += outbox_.reports_after(run, run.stored ? run.stored->report : 0);
  }
  return count;
}

}  // namespace mpsense
