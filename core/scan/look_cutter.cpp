#include "core/scan/look_cutter.h"

#include <utility>

#include "core/sensing/signatures/blind_search.h"

namespace mpsense {
namespace {

/// A file may spend this many seconds' budget at once, so that a short one is searched whole. The advance
/// shrinks by what the file earns after its first span.
constexpr double file_advance_s = 3;
/// However short a look is, matching it costs as much as this many samples do.
constexpr double least_look_cost = 1U << 16U;
/// A look for the blind search alone is charged this many times over, which keeps short intervals cheap.
constexpr double blind_cost = 4;
/// A shorter look holds too few symbols of any standard.
constexpr size_t least_look = 4096;

double advance_s(const StreamInfo& info, const ScanPlan& plan) {
  if (info.live) return 0;
  const double duration_s = std::min(info.duration_s.value_or(0), plan.duration_s.value_or(HUGE_VAL));
  return std::clamp(file_advance_s + span_s - duration_s, 0.0, file_advance_s);
}

}  // namespace

LookCutter::LookCutter(const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& plans,
                       Intervals intervals)
    : plans_(plans),
      intervals_(intervals),
      sample_bytes_(info.format.sample_bytes()),
      hops_(info.centers_hz.size() > 1),
      span_samples_(span_s * info.rate_hz),
      share_(1 / info.rate_hz / double(info.centers_hz.size())) {
  const double of_a_second = plans.budget().deep * share_ * info.rate_hz;
  const double of_a_look = std::min(double(plans.look_samples()), of_a_second * span_s);
  first_credit_ = std::max(of_a_look, of_a_second * advance_s(info, plan));
  most_credit_ = info.live ? of_a_look : of_a_second * file_advance_s;
}

void LookCutter::heed(SearchNeeds::OfTunings changed) {
  for (auto& [center_hz, needs] : changed) needs_[center_hz] = std::move(needs);
}

LookCutter::Account& LookCutter::account_for(const Job& job, const SearchPlan& plan) {
  Account& account = accounts_.try_emplace(job.center_hz, Account{first_credit_, next_}).first->second;
  if (std::exchange(account.interval, job.interval) != job.interval) {
    const auto round = int64_t(double(intervals_.start(job.interval)) / span_samples_ * span_s / deep_round_s);
    if (std::exchange(account.round, round) != round) account.round_samples = 0;
    account.in_round = account.round_samples < plans_.budget().round;
  }
  const auto needs = needs_.find(job.center_hz);
  account.deep.resize(plan.searches.size());
  for (size_t i = 0; i < account.deep.size(); ++i) {
    const Need need = needs != needs_.end()     ? needs->second[i]
                      : plans_.budget().rests() ? first_need(plan.searches[i])
                                                : Need::all;
    account.deep[i] = need == Need::all || (need == Need::rounds && account.in_round);
  }
  if (std::ranges::count(account.deep, true) == 0) account.deep.clear();
  return account;
}

bool LookCutter::open(const Job& job, const SearchPlan& plan, Account& account) {
  const SearchBudget& budget = plans_.budget();
  const bool rests = account.deep.empty() && !plan.searches.empty();
  const double income = share_ * (rests ? budget.fresh : budget.deep);
  // Until a report has said what is needed, the advance may be spent.
  const double most = rests && needs_.contains(job.center_hz) ? 0 : most_credit_;
  account.credit = std::min(most, account.credit + income * double(next_ - account.paid_until));
  account.paid_until = next_;
  const bool opens_span = next_ >= account.span_end;
  if (account.credit < 0 || (plan.searches.empty() && !opens_span)) return false;
  const int64_t interval_end = intervals_.start(job.interval + 1);
  int64_t length = plan.searches.empty() ? int64_t(most_blind_samples) : plans_.look_samples();
  if (rests && account.credit < double(length)) length = std::min(length, int64_t(budget.fresh * span_s));
  // A sliver at the end of an interval would take the place of a whole look at the start of the next.
  if (!opens_span && 4 * (interval_end - next_) < length) return false;
  look_ = {.first = next_, .continues = account.last_run == run_, .opens_span = opens_span};
  look_->shallow.assign(plan.searches.size(), rests);
  for (size_t i = 0; i < account.deep.size(); ++i) look_->shallow[i] = !account.deep[i];
  look_end_ = std::min(next_ + length, interval_end);
  // A hopping radio ends most looks long before that.
  if (!hops_) look_->bytes.reserve(size_t(look_end_ - next_) * sample_bytes_);
  return true;
}

void LookCutter::hand_over(Job& job, Account& account) {
  if (!look_) return;
  Look look = *std::exchange(look_, {});
  const size_t samples = look.bytes.size() / sample_bytes_;
  if (samples < least_look) return;
  const bool blind_alone = plans_.of(job.center_hz)->searches.empty();
  account.credit -= blind_alone ? blind_cost * double(samples) : std::max(least_look_cost, double(samples));
  account.round_samples += double(samples);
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
  Account& account = account_for(job, *plan);
  const int64_t end = std::min(job.held.end, intervals_.start(job.interval + 1));
  for (next_ = std::max(next_, job.held.begin); next_ < end && (look_ || open(job, *plan, account));) {
    const int64_t until = std::min(end, look_end_);
    const auto byte_at = [&](int64_t index) {
      return job.bytes.begin() + (index - job.held.begin) * long(sample_bytes_);
    };
    look_->append({byte_at(next_), byte_at(until)});
    next_ = until;
    if (until == look_end_) hand_over(job, account);
  }
  next_ = std::max(next_, end);
  if (!job.ends_run) return;
  hand_over(job, account);
  ++run_;
}

}  // namespace mpsense
