#include "core/dsp/fft.h"

#include <fftw3.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <mutex>
#include <string>

namespace mpsense {
namespace {

std::mutex planner_mutex;

/// Empty when the user has no home. FFTW versions the file itself, and ignores one that it cannot use.
std::filesystem::path wisdom_path() {
  if (const char* cache = std::getenv("XDG_CACHE_HOME"))
    return std::filesystem::path(cache) / "mpsense/fftw-wisdom";
  if (const char* home = std::getenv("HOME")) return std::filesystem::path(home) / ".cache/mpsense/fftw-wisdom";
  return {};
}

/// The cache only saves time, so a failure to write it is not reported.
void save_wisdom() {
  const auto path = wisdom_path();
  if (path.empty()) return;
  std::error_code ignored;
  std::filesystem::create_directories(path.parent_path(), ignored);
  const auto temporary = path.string() + "." + std::to_string(getpid());
  if (fftwf_export_wisdom_to_filename(temporary.c_str()) != 0)
    std::filesystem::rename(temporary, path, ignored);
}

void prepare_planner() {
  fftwf_set_timelimit(0.1);
  fftwf_import_wisdom_from_filename(wisdom_path().c_str());
}

}  // namespace

Fft::Fft(size_t size, Plan plan, Direction direction) : input_(size), direction_(direction) {
  // liquid-dsp and radio drivers plan too, outside our mutex.
  static std::once_flag guarded;
  std::call_once(guarded, fftwf_make_planner_thread_safe);
  if (LaneFft::suits(size)) {
    lanes_.emplace(size);
    return;
  }
  output_.resize(size);
  const std::scoped_lock lock(planner_mutex);
  static std::once_flag prepared;
  std::call_once(prepared, prepare_planner);
  const auto make = [&](unsigned flags) {
    return fftwf_plan_dft_1d(static_cast<int>(size), reinterpret_cast<fftwf_complex*>(input_.data()),
                             reinterpret_cast<fftwf_complex*>(output_.data()),
                             direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD, flags);
  };
  plan_ = make(plan == Plan::quick ? FFTW_ESTIMATE : FFTW_MEASURE | FFTW_WISDOM_ONLY);
  if (plan_ == nullptr) {
    plan_ = make(FFTW_MEASURE);
    save_wisdom();
    std::ranges::fill(input_, Complex{});
  }
}

Fft::~Fft() {
  if (lanes_) return;
  const std::scoped_lock lock(planner_mutex);
  fftwf_destroy_plan(plan_);
}

std::span<Complex> Fft::run() {
  if (lanes_) {
    output_.resize(input_.size());
    lanes_->run(input_, output_, direction_ == Direction::inverse);
  } else {
    fftwf_execute(plan_);
  }
  return output_;
}

std::span<Complex> Fft::run_in_place() {
  if (!lanes_) return run();
  lanes_->run(input_, input_, direction_ == Direction::inverse);
  return input_;
}

}  // namespace mpsense
