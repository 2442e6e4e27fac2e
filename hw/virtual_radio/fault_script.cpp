#include "hw/virtual_radio/fault_script.h"

#include <algorithm>
#include <filesystem>
#include <mutex>
#include <vector>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

std::mutex script_mutex;
std::map<std::string, std::weak_ptr<Timebase>> borrowed;

std::string identity_of(const VirtualArgs& args) {
  return fmt::format("{},{},{}", text_of(args, "serial", "1"), text_of(args, "timebase"),
                     text_of(args, "faults"));
}

std::deque<std::pair<double, FaultScript::Event>> read_faults(std::string_view text) {
  const std::vector<std::string> names{"none",  "overflow",  "sequence", "timeout", "late",
                                       "chain", "alignment", "packet",   "unplug",  "lock"};
  std::deque<std::pair<double, FaultScript::Event>> faults;
  for (const std::string_view fault : split(text, "+")) {
    const auto parts = split(fault, "@");
    const auto name = parts.size() == 2 ? std::ranges::find(names, parts[0]) : names.end();
    if (name == names.end())
      throw UsageError("faults: write KIND@SECONDS joined by +, where KIND is one of {}", join(names, ", "));
    faults.emplace_back(parse_seconds(parts[1]), FaultScript::Event(name - names.begin()));
  }
  std::ranges::sort(faults);
  return faults;
}

}  // namespace

std::string text_of(const VirtualArgs& args, const std::string& key, const std::string& fallback) {
  return args.contains(key) ? args.at(key) : fallback;
}

int borrow_timebase(const std::shared_ptr<Timebase>& timebase) {
  static int borrowings = 0;
  const std::lock_guard lock(script_mutex);
  std::erase_if(borrowed, [](const auto& entry) { return entry.second.expired(); });
  borrowed[std::to_string(++borrowings)] = timebase;
  return borrowings;
}

std::shared_ptr<Timebase> timebase_of(const VirtualArgs& args) {
  const std::lock_guard lock(script_mutex);
  const auto found = borrowed.find(text_of(args, "timebase"));
  const auto timebase = found == borrowed.end() ? nullptr : found->second.lock();
  return timebase ? timebase : real_time();
}

std::map<std::string, FaultScript::Progress>& FaultScript::handed_on() {
  static std::map<std::string, Progress> progress;
  return progress;
}

FaultScript::FaultScript(const VirtualArgs& args)
    : identity_(identity_of(args)), time_(timebase_of(args)), progress_{read_faults(text_of(args, "faults"))} {
  const std::lock_guard lock(script_mutex);
  if (auto earlier = handed_on().extract(identity_)) progress_ = std::move(earlier.mapped());
}

bool FaultScript::plugged_in(const VirtualArgs& args) {
  const double now_s = timebase_of(args)->seconds();
  const std::lock_guard lock(script_mutex);
  const auto away = handed_on().find(identity_of(args));
  return (away == handed_on().end() || now_s >= away->second.returns_at_s) &&
         !std::filesystem::exists(text_of(args, "unplug_file"));
}

void FaultScript::start() {
  progress_.started_s = progress_.started_s.value_or(time_->seconds());
}

FaultScript::Event FaultScript::take_due() {
  auto& faults = progress_.faults;
  if (faults.empty() || !progress_.started_s || time_->seconds() < *progress_.started_s + faults.front().first)
    return Event::none;
  const Event event = faults.front().second;
  faults.pop_front();
  return event;
}

void FaultScript::hand_on(double away_s) {
  progress_.returns_at_s = time_->seconds() + away_s;
  const std::lock_guard lock(script_mutex);
  handed_on()[identity_] = progress_;
}

}  // namespace mpsense
