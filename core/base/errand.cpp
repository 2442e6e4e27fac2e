#include "core/base/errand.h"

#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

thread_local Errand* current_errand = nullptr;

}  // namespace

Errand::Errand(double limit_s, std::stop_token stop)
    : limit_s_(limit_s), until_s_(steady_seconds() + limit_s), stop_(std::move(stop)) {
  current_errand = this;
}

Errand::~Errand() {
  current_errand = nullptr;
}

void Errand::check_time() {
  const Errand* errand = current_errand;
  if (errand != nullptr && (errand->stop_.stop_requested() || steady_seconds() >= errand->until_s_))
    throw OutOfTime("the answer takes longer than {}", format_seconds(errand->limit_s_));
}

bool Errand::keep_note(std::string_view text) {
  if (current_errand != nullptr) current_errand->notes_.emplace_back(text);
  return current_errand != nullptr;
}

}  // namespace mpsense
