#include "core/scan/listeners.h"
#include "core/scan/burst_reach.h"
#include "core/scan/preamble_listener.h"
#include "core/scan/pulse_listener.h"
#include "core/scan/template_listener.h"

namespace mpsense {

void Passage::read(size_t from, std::span<Complex> out) const {
  format.read_complex(bytes.subspan(from * format.sample_bytes()), out);
}

Listeners::Listeners(const ListenerContext& context)
    : format_(context.info.format), intervals_{context.plan.interval_s * context.info.rate_hz} {
  all_.push_back(make_template_listener(context));
  all_.push_back(make_preamble_listener(context));
  all_.push_back(make_pulse_listener(context));
  all_.push_back(make_burst_reach(context));
  std::erase(all_, nullptr);
}

std::vector<Listener::Search> Listeners::take(const Job& job) {
  // A job holds a frame of the next interval's samples, which wait for the next job.
  const int64_t interval_end = intervals_.start(job.interval + 1);
  const bool ends_interval = job.done_until >= interval_end;
  const int64_t first = std::max(next_, job.held.begin);
  next_ = std::max(first, job.ends_run ? job.held.end : std::min(job.held.end, interval_end));
  if (next_ == first && !(in_run_ && (job.ends_run || ends_interval))) return {};
  const size_t sample_bytes = format_.sample_bytes();
  const Passage passage{.bytes = std::span(job.bytes).subspan(size_t(first - job.held.begin) * sample_bytes,
                                                              size_t(next_ - first) * sample_bytes),
                        .format = format_,
                        .first = first,
                        .center_hz = job.center_hz,
                        .starts_run = !std::exchange(in_run_, !job.ends_run),
                        .ends_run = job.ends_run,
                        .brief = job.brief,
                        .ends_interval = ends_interval};
  std::vector<Listener::Search> searches;
  for (const auto& listener : all_) {
    if (Listener::Search search = listener->take(passage)) searches.push_back(std::move(search));
  }
  return searches;
}

}  // namespace mpsense
