#include <sndfile.h>

#include <algorithm>
#include <cstring>

#include "core/base/handle.h"
#include "core/base/log.h"
#include "core/sources/recording/containers.h"

namespace mpsense {
namespace {

/// Gives a sound file's samples as little-endian values of the width that they were stored in.
class SoundDecoder {
 public:
  explicit SoundDecoder(std::shared_ptr<InputFile> file) : file_(std::move(file)) {
    SF_VIRTUAL_IO calls{[](void* self) { return sf_count_t(of(self).file_->size()); }, seek, fetch, nullptr,
                        [](void* self) { return sf_count_t(of(self).position_); }};
    sound_.reset(sf_open_virtual(&calls, SFM_READ, &info_, this));
    if (!sound_) throw Error("{}: cannot read this sound file: {}", file_->name(), sf_strerror(nullptr));
    format_ = stored_format();
  }

  [[nodiscard]] const SF_INFO& info() const { return info_; }
  [[nodiscard]] SampleFormat format() const { return format_; }

  size_t read(std::span<char> bytes) {
    const auto channels = size_t(info_.channels);
    const size_t wanted = bytes.size() / sizeof(double) / channels * channels;
    const size_t count = format_.kind == SampleFormat::Kind::floating ? read_floats(bytes, wanted)
                                                                      : read_integers(bytes, wanted);
    if (failure_) std::rethrow_exception(failure_);
    // The decoder skips what it cannot read, which would join samples from different times.
    if (sf_error(sound_.get()) != SF_ERR_NO_ERROR && position_ < file_->size())
      throw Error("{}: is damaged: {}", file_->name(), sf_strerror(sound_.get()));
    frames_ += sf_count_t(count / channels);
    if (count == 0 && frames_ < info_.frames && info_.frames != SF_COUNT_MAX)
      log_warning("{}: is cut short: {} of {} samples are there", file_->name(), frames_, info_.frames);
    return count * format_.width;
  }

 private:
  static SoundDecoder& of(void* self) { return *static_cast<SoundDecoder*>(self); }

  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    SoundDecoder& decoder = of(self);
    const uint64_t from_here = whence == SEEK_CUR ? decoder.position_ : 0;
    decoder.position_ = (whence == SEEK_END ? decoder.file_->size() : from_here) + uint64_t(offset);
    return sf_count_t(decoder.position_);
  }

  static sf_count_t fetch(void* bytes, sf_count_t count, void* self) {
    SoundDecoder& decoder = of(self);
    try {
      const size_t got = decoder.file_->read_at(decoder.position_, {static_cast<char*>(bytes), size_t(count)});
      decoder.position_ += got;
      return sf_count_t(got);
    } catch (const Error&) {
      decoder.failure_ = std::current_exception();
      return 0;
    }
  }

  [[nodiscard]] SampleFormat stored_format() const {
    const bool real = info_.channels == 1;
    if (!real && info_.channels % 2 != 0)
      throw Error("{}: has {} channels; it must have one, or I/Q pairs", file_->name(), info_.channels);
    constexpr auto integer = SampleFormat::Kind::signed_integer;
    switch (info_.format & SF_FORMAT_SUBMASK) {
      case SF_FORMAT_PCM_S8:
      case SF_FORMAT_PCM_U8:
        return {integer, 1, real};
      case SF_FORMAT_PCM_16:
        return {integer, 2, real};
      case SF_FORMAT_PCM_24:
        return {integer, 3, real};
      case SF_FORMAT_PCM_32:
        return {integer, 4, real};
      case SF_FORMAT_FLOAT:
      case SF_FORMAT_DOUBLE:
        return {SampleFormat::Kind::floating, 4, real};
      default:
        throw Error("{}: its encoding loses weak signals; record as PCM or float", file_->name());
    }
  }

  size_t read_floats(std::span<char> bytes, size_t wanted) {
    std::vector<float> values(wanted);
    const auto count = size_t(sf_read_float(sound_.get(), values.data(), sf_count_t(wanted)));
    std::memcpy(bytes.data(), values.data(), count * sizeof(float));
    return count;
  }

  /// libsndfile puts every width in the top bytes of an int.
  size_t read_integers(std::span<char> bytes, size_t wanted) {
    std::vector<int> values(wanted);
    const auto count = size_t(sf_read_int(sound_.get(), values.data(), sf_count_t(wanted)));
    const size_t width = format_.width;
    for (size_t i = 0; i < count; ++i)
      std::memcpy(&bytes[i * width], reinterpret_cast<const char*>(&values[i]) + sizeof(int) - width, width);
    return count;
  }

  std::shared_ptr<InputFile> file_;
  uint64_t position_ = 0;
  std::exception_ptr failure_;  ///< Kept here, since it cannot pass through C.
  SF_INFO info_{};
  SampleFormat format_;
  sf_count_t frames_ = 0;
  Handle<SNDFILE, sf_close> sound_;
};

}  // namespace

bool is_sound_file(std::string_view head) {
  using namespace std::string_view_literals;
  const auto marked = [&](std::string_view outer, std::string_view inner) {
    return head.starts_with(outer) && head.size() >= 12 && head.substr(8).starts_with(inner);
  };
  return head.starts_with("riff\x2e\x91\xcf\x11") || head.starts_with("fLaC") || head.starts_with(".snd\0"sv) ||
         head.starts_with("dns.") || head.starts_with("caff\0\1"sv) || marked("FORM", "AIF") ||
         marked("RIFX", "WAVE");
}

void read_sound_file(Recording& recording, const std::stop_token& stop) {
  const uint64_t packed_bytes = recording.data->size();
  const auto decoder = std::make_shared<SoundDecoder>(std::exchange(recording.data, nullptr));
  recording.container = "sound";
  recording.format = decoder->format();
  recording.rate_hz = decoder->info().samplerate;
  recording.channels = size_t(decoder->info().channels + 1) / 2;
  InputStream decoded(
      recording.name,
      [decoder](std::span<char> bytes, const std::stop_token& /*stop*/) { return decoder->read(bytes); },
      packed_bytes, stop);
  recording.data = decoded.file();
  recording.segments = {{.bytes = recording.data ? recording.data->size() : SampleStream::endless}};
  if (!recording.data) recording.stream = std::make_shared<SampleStream>(std::move(decoded));
}

}  // namespace mpsense
