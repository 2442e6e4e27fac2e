#include "hw/radio/soapy_log.h"

#include <SoapySDR/Logger.hpp>
#include <mutex>
#include <set>

#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

thread_local SoapyComplaints* listening = nullptr;

bool is_new_message(std::string_view message) {
  constexpr size_t most_remembered = 1000;
  static std::mutex mutex;
  static std::set<std::string> shown;
  const std::lock_guard lock(mutex);
  if (shown.size() >= most_remembered) shown.clear();
  return shown.emplace(message).second;
}

void forward_soapy_log(SoapySDRLogLevel level, const char* message) {
  const bool problem = level <= SOAPY_SDR_WARNING;
  if (problem && listening != nullptr && listening->take(level < SOAPY_SDR_WARNING, trim(message))) return;
  if (level <= SOAPY_SDR_INFO && is_new_message(message))
    log_line(problem ? LogLevel::warning : LogLevel::info, fmt::format("SoapySDR: {}", trim(message)));
}

}  // namespace

void route_soapy_log() {
  SoapySDR::registerLogHandler(forward_soapy_log);
}

SoapyComplaints::SoapyComplaints(FailedTuning habit) : habit_(habit) {
  listening = this;
  if (habit_ == FailedTuning::crashes_in_logging) SoapySDR::setLogLevel(SOAPY_SDR_CRITICAL);
}

SoapyComplaints::~SoapyComplaints() {
  listening = nullptr;
  if (habit_ == FailedTuning::crashes_in_logging) SoapySDR::setLogLevel(SOAPY_SDR_INFO);
}

bool SoapyComplaints::take(bool is_error, std::string_view message) {
  if (!is_error && habit_ != FailedTuning::logs_warning) return false;
  last_ = message;
  return true;
}

}  // namespace mpsense
