// Files that mpsense knows by their bytes and does not read. Taken for raw samples, they would show false
// holes.
#include <algorithm>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/containers.h"

namespace mpsense {
namespace {

using namespace std::string_view_literals;

struct ForeignKind {
  std::vector<std::string_view> signatures;
  std::string_view kind;
  std::string_view remedy;
};

const std::vector<ForeignKind>& foreign_kinds() {
  constexpr std::string_view unpack = "unpack it, and scan the file inside";
  static const std::vector<ForeignKind> kinds{
      {{"MATLAB ", "Octave-1-", "# Created by Octave"},
       "a MATLAB or Octave file",
       "save its samples x with f = fopen('x.cf32', 'w'); fwrite(f, [real(x(:)) imag(x(:))].', 'float32'); "
       "fclose(f)"},
      {{"\x89HDF\r\n\x1a\n"}, "an HDF5 file", "load its samples with h5py, and save them with numpy.save"},
      {{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\r\r\n"},
       "a packet capture (pcap)",
       "save the payloads without their packet headers, as with tshark -r FILE -T fields -e data | xxd -r -p, "
       "and strip any VITA 49 headers too"},
      {{"7z\xbc\xaf\x27\x1c"}, "a 7-Zip archive", unpack},
      {{"Rar!\x1a\x07"}, "a RAR archive", unpack},
      {{"\x04\x22\x4d\x18", "LZIP\1", "\x89LZO\0"sv}, "packed with lz4, lzip or lzop", unpack},
      {{"ZIQ_", "ZIQ2"}, "a SatDump ZIQ file", "convert it to cs16 with SatDump"},
      {{"{TYPE:"}, "a Rohde & Schwarz waveform", "convert it to iq.tar with the RsWaveform package"},
      {{"OggS\0"sv, "ID3\3\0"sv, "ID3\4\0"sv},
       "lossy audio, whose encoder has removed weak signals",
       "record again as WAV or FLAC"},
      {{"SQLite format 3"}, "a database", "if it is a history, ask mpsense holes, occupancy or report"},
      {{"\x89PNG\r\n", "%PDF-"}, "a picture or a document", "give the recording itself"}};
  return kinds;
}

/// Whether most lines hold only numbers, as an oscilloscope or numpy.savetxt writes them.
bool is_table_of_numbers(std::string_view head) {
  constexpr size_t fewest_rows = 8;
  const std::string text = decode_text(head.substr(0, head.size() / 4 * 4));
  const auto lines = split(text, "\n");
  const auto rows = size_t(std::ranges::count_if(lines, [](std::string_view line) {
    return line.size() > 2 && line.find_first_not_of("0123456789+-.eEij,;\t \"()") == std::string_view::npos &&
           line.find_first_of("0123456789") != std::string_view::npos;
  }));
  return rows >= fewest_rows && 2 * rows > lines.size();
}

}  // namespace

void refuse_foreign_kind(std::string_view head, const std::string& name) {
  for (const auto& [signatures, kind, remedy] : foreign_kinds()) {
    if (std::ranges::any_of(signatures,
                            [&](std::string_view signature) { return head.starts_with(signature); }))
      throw Error("{}: is {}, which mpsense does not scan; {}", name, kind, remedy);
  }
  if (trim(head).starts_with('{') && head.find("\"core:datatype\"") != std::string_view::npos)
    throw Error("{}: is SigMF metadata; name it NAME.sigmf-meta, beside its NAME.sigmf-data", name);
  if (is_table_of_numbers(head)) {
    throw Error(
        "{}: is text, a table of numbers. If it is a CSV of I and Q, convert it with numpy.loadtxt(FILE, "
        "delimiter=',').astype('float32').tofile('x.cf32')",
        name);
  }
}

}  // namespace mpsense
