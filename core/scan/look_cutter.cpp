#include "core/scan/look_cutter.h"

#include "core/sensing/signatures/blind_search.h"

namespace mpsense {
namespace {

/// A file may spend this many seconds' budget at once, so that a short one is searched whole.
constexpr double file_advance_s = 3;
/// However short a look is, matching it costs as much as this many samples do.
constexpr double least_look_cost = 1U << 16U;
/// A look for the blind search alone is charged this many times over, which keeps short intervals cheap.
constexpr double blind_cost = 4;
/// A shorter look holds too few symbols of any standard.
constexpr size_t least_look = 4096;

/// Samples a second. A whole TV channel is searched all the time. A faster stream leaves less of the processor,
/// since its sweep needs more.
double usual_budget(double rate_hz) {
  constexpr double whole_channel_hz = 13e6;
  constexpr double sweep_takes_over_hz = 18e6;
  return whole_channel_hz * std::min(1.0, sweep_takes_over_hz / rate_hz);
}

}  // namespace

LookCutter::LookCutter(const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& plans,
                       Intervals intervals)
    : plans_(plans),
      intervals_(intervals),
      sample_bytes_(info.format.sample_bytes()),
      span_samples_(span_s * info.rate_hz),
      income_(plan.signatures.samples_a_second.value_or(usual_budget(info.rate_hz)) / info.rate_hz /
              double(info.centers_hz.size())),
      most_credit_(info.live ? std::min(double(plans.look_samples()), income_ * span_samples_)
                             : income_ * file_advance_s * info.rate_hz) {}

bool LookCutter::open(const Job& job, const SearchPlan& plan) {
  Account& account = accounts_.try_emplace(job.center_hz, Account{most_credit_, next_}).first->second;
  account.credit = std::min(most_credit_, account.credit + income_ * double(next_ - account.paid_until));
  account.paid_until = next_;
  const bool opens_span = next_ >= account.span_end;
  if (account.credit < 0 || (plan.searches.empty() && !opens_span)) return false;
  const int64_t interval_end = intervals_.start(job.interval + 1);
  const int64_t length = plan.searches.empty() ? int64_t(most_blind_samples) : plans_.look_samples();
  // A sliver at the end of an interval would take the place of a whole look at the start of the next.
  if (!opens_span && 4 * (interval_end - next_) < length) return false;
  look_ = {.first = next_, .continues = account.last_run == run_, .opens_span = opens_span};
  look_end_ = std::min(next_ + length, interval_end);
  look_->bytes.reserve(size_t(look_end_ - next_) * sample_bytes_);
  return true;
}

void LookCutter::hand_over(Job& job) {
  if (!look_) return;
  Look look = *std::exchange(look_, {});
  const size_t samples = look.bytes.size() / sample_bytes_;
  if (samples < least_look) return;
  Account& account = accounts_[job.center_hz];
  const bool blind_alone = plans_.of(job.center_hz)->searches.empty();
  account.credit -= blind_alone ? blind_cost * double(samples) : std::max(least_look_cost, double(samples));
  account.last_run = run_;
  if (look.opens_span) {
    // The last span of an interval takes in what would be a short one after it.
    const int64_t interval_end = intervals_.start(job.interval + 1);
    const bool last = double(interval_end - look.first) < 1.5 * span_samples_;
    account.span_end = last ? interval_end : look.first + int64_t(span_samples_);
  }
  job.looks.push_back(std::move(look));
}

void LookCutter::cut(Job& job) {
  job.looks.clear();
  const SearchPlan* plan = plans_.of(job.center_hz);
  if (plan == nullptr || job.brief) return;
  const int64_t end = std::min(job.held.end, intervals_.start(job.interval + 1));
  for (next_ = std::max(next_, job.held.begin); next_ < end && (look_ || open(job, *plan));) {
    const int64_t until = std::min(end, look_end_);
    const auto byte_at = [&](int64_t index) {
      return job.bytes.begin() + (index - job.held.begin) * long(sample_bytes_);
    };
    look_->bytes.insert(look_->bytes.end(), byte_at(next_), byte_at(until));
    next_ = until;
    if (until == look_end_) hand_over(job);
  }
  next_ = std::max(next_, end);
  if (!job.ends_run) return;
  hand_over(job);
  ++run_;
}

}  // namespace mpsense
