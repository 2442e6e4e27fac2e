// SDRangel's header: the rate, the centre, the start, the bits in a component, a filler, and their CRC-32.
#include <boost/crc.hpp>

#include "core/sources/recording/containers.h"
#include "core/sources/recording/header_fields.h"

namespace mpsense {
namespace {

constexpr size_t sdriq_header_bytes = 32;
constexpr size_t sdriq_checksum_at = 28;
/// Early versions stamp in seconds, and later ones in milliseconds. As seconds, this is the year 5138.
constexpr double least_millisecond_stamp = 1e11;

}  // namespace

bool is_sdriq(std::string_view head) {
  if (head.size() < sdriq_header_bytes) return false;
  boost::crc_32_type checksum;
  checksum.process_bytes(head.data(), sdriq_checksum_at);
  return checksum.checksum() == HeaderFields{head}.whole(sdriq_checksum_at, 4);
}

void read_sdriq(Recording& recording) {
  const std::string head = recording.data->text_at(0, sdriq_header_bytes);
  const HeaderFields fields{head};
  const uint64_t bits = fields.whole(20, 4);
  if (bits != 16 && bits != 24)
    throw Error("{}: SDRangel samples have 16 or 24 bits, not {}", recording.name, bits);
  recording.container = "sdriq";
  recording.format = {SampleFormat::Kind::signed_integer, bits / 8};
  recording.padding_bytes = bits == 24 ? 1 : 0;
  recording.rate_hz = double(fields.whole(0, 4));
  const auto stamp = double(fields.whole(12, 8));
  recording.segments = {
      {sdriq_header_bytes, recording.data->size() - sdriq_header_bytes, double(fields.whole(4, 8))}};
  if (stamp > 0) recording.segments[0].utc = stamp < least_millisecond_stamp ? stamp : stamp / 1000;
}

}  // namespace mpsense
