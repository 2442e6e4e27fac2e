#include "core/fleet/courier.h"

#include <algorithm>

#include "core/dsp/random.h"

namespace mpsense {
namespace {

/// A collector that keeps up answers within a fifth of this.
constexpr double receipt_patience_s = 1;
constexpr double longest_ask_delay_s = 30;
/// How often an idle courier looks at the history. Reports that come faster share a parcel.
constexpr double outbox_poll_s = 0.25;
/// Short runs share a round, and so a transaction, up to this number or this size.
constexpr size_t most_parcels_in_a_round = 32;
constexpr size_t most_older_bytes_in_a_round = 100'000;
/// The broker deals messages out in turn. With a fixed number of retries, a collector that has failed could get
/// every parcel, and a sound one only the questions between them.
constexpr uint64_t most_retries = 3;

}  // namespace

void Courier::look() {
  if (outbox_.replaced()) {
    settled_.reset();
    runs_.clear();
    owed_.clear();
    awaited_.clear();
    shown_id_ = 0;
  }
  for (const Outbox::Run& news : outbox_.news()) {
    runs_.try_emplace(news.key.number, Run{news}).first->second.last_id = news.last_id;
    owed_.insert(news.key.number);
  }
  // Its events and emitters can come without a report.
  if (!runs_.empty()) owed_.insert(runs_.rbegin()->first);
}

void Courier::begin_after(const Settled& settled) {
  outbox_.rewind_to(settled);
  settled_ = settled;
  runs_.clear();
  owed_.clear();
  told_settled_ = 0;
  look();
}

std::vector<std::string> Courier::next_round(double now_s) {
  if (now_s < due_s_ || (!awaited_.empty() && now_s < patient_until_s_)) return {};
  due_s_ = now_s + outbox_poll_s;
  look();
  std::vector<std::string> round;
  const int64_t first_serial = serial_ + 1;
  if (runs_.empty()) {
    awaited_.clear();
  } else if (awaited_.empty() || retries_ > 0) {
    retries_ -= uint64_t(!awaited_.empty());
    add_owed(round);
    if (round.empty()) awaited_.clear();
  } else if (std::optional<Parcel> parcel = unanswered_parcel(now_s)) {
    add(std::move(*parcel), round);
  }
  delivered_ = awaited_.empty();
  if (round.empty()) return round;
  awaited_.erase(awaited_.begin(), awaited_.lower_bound(first_serial));
  sent_s_ = due_s_ = now_s;
  for (const std::string& text : round) due_s_ += double(text.size()) / bytes_per_second;
  patient_until_s_ = now_s + receipt_patience_s;
  ask_at_s_ = now_s + ask_delay_s_;
  return round;
}

void Courier::add(Parcel parcel, std::vector<std::string>& round) {
  parcel.serial = ++serial_;
  awaited_.insert(serial_);
  if (parcel.run.number == runs_.rbegin()->first) shown_id_ = std::max(shown_id_, parcel.through.report);
  round.push_back(parcel_text(parcel));
}

std::optional<Parcel> Courier::owed_parcel(int64_t number) {
  const Run& run = runs_.at(number);
  if (!run.stored) return Parcel{.run = run.key};
  Parcel parcel = outbox_.parcel(run, *run.stored);
  if (parcel.through != parcel.after) return parcel;
  owed_.erase(number);
  return {};
}

void Courier::add_owed(std::vector<std::string>& round) {
  const Run& newest = runs_.rbegin()->second;
  size_t bytes = 0;
  for (int64_t number = newest.key.number;
       settled_ && round.size() + 1 < most_parcels_in_a_round && bytes < most_older_bytes_in_a_round;) {
    const auto above = owed_.lower_bound(number);
    if (above == owed_.begin()) break;
    number = *std::prev(above);
    if (std::optional<Parcel> older = owed_parcel(number)) {
      add(std::move(*older), round);
      bytes += round.back().size();
    }
  }
  std::optional<Parcel> parcel = owed_parcel(newest.key.number);
  if (round.empty() && newest.stored) {
    // The database remembers this for the next scan, which then need not ask about the earlier runs.
    if (!parcel && newest.stored->report > told_settled_) parcel = outbox_.parcel(newest, *newest.stored);
    if (parcel) {
      parcel->last_owed = true;
      told_settled_ = parcel->through.report;
    }
  }
  if (parcel) add(std::move(*parcel), round);
}

std::optional<Parcel> Courier::unanswered_parcel(double now_s) {
  const Run& newest = runs_.rbegin()->second;
  if (newest.last_id > shown_id_) {
    // Reports that are further back are left for the collector's return.
    const StreamMarks after{.report = std::max(shown_id_, newest.last_id - Outbox::first_look_reports)};
    Parcel parcel = outbox_.parcel(newest, after, true);
    if (!parcel.reports.empty()) return parcel;
  }
  if (now_s < ask_at_s_) return {};
  ask_delay_s_ = std::clamp(2 * ask_delay_s_, receipt_patience_s, longest_ask_delay_s);
  return Parcel{.run = newest.key};
}

std::optional<double> Courier::sent_s(const Receipt& receipt) const {
  return awaited_.contains(receipt.serial) ? std::optional(sent_s_) : std::nullopt;
}

bool Courier::take(const Receipt& receipt, double now_s) {
  auto found = runs_.find(receipt.run.number);
  if (found == runs_.end() || found->second.key != receipt.run) return false;
  // A database that has lost reports was restored from a copy, and may have lost those of other runs too.
  const std::optional<StreamMarks> before = found->second.stored;
  if (!settled_ || receipt.settled.report < settled_->report ||
      (before && receipt.stored.report < before->report)) {
    begin_after(receipt.settled);
    found = runs_.find(receipt.run.number);
  }
  if (found != runs_.end()) found->second.stored = receipt.stored;
  awaited_.erase(receipt.serial);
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
  if (!settled_) return outbox_.report_count();
  int64_t count = 0;
  for (const int64_t number : owed_) {
    const Run& run = runs_.at(number);
    count += outbox_.reports_after(run, run.stored ? run.stored->report : 0);
  }
  return count;
}

}  // namespace mpsense
