#pragma once

#include "core/sources/recording/archive_reader.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

/// Finds out from its bytes what kind of file this is, and where its samples lie. The result holds only what
/// the file and the files beside it say.
[[nodiscard]] Recording open_container(InputStream input, const std::filesystem::path& path,
                                       const std::stop_token& stop);

/// Throws an Error that names the kind and the way to convert it, if the bytes start a file that mpsense knows
/// and cannot read.
void refuse_foreign_kind(std::string_view head, const std::string& name);

// Each `is_` looks at a file's first bytes. Each `read_` describes `recording.data`, or throws Error.

/// SDRangel's `.sdriq`, which is known by its header's checksum.
[[nodiscard]] bool is_sdriq(std::string_view head);
void read_sdriq(Recording& recording);

[[nodiscard]] bool is_npy(std::string_view head);
void read_npy(Recording& recording);

[[nodiscard]] bool is_blue(std::string_view head);
/// `detached` opens the samples of a header that holds none.
void read_blue(Recording& recording, const std::function<std::shared_ptr<InputFile>()>& detached);

/// What GNU Radio's File Meta Sink writes.
[[nodiscard]] bool is_gnuradio_header(std::string_view head);
/// `headers` is `recording.data` itself when they are inline.
void read_gnuradio(Recording& recording, const InputFile& headers);

/// W64, FLAC, AU, AIFF and CAF. They are decoded by libsndfile, into `recording.stream`.
[[nodiscard]] bool is_sound_file(std::string_view head);
void read_sound_file(Recording& recording, const std::stop_token& stop);

/// The XML file in Rohde & Schwarz's `iq.tar`. `open` finds the data file that it names.
[[nodiscard]] bool is_iq_tar_xml(std::string_view head);
void read_iq_tar(Recording& recording, std::string_view xml,
                 const std::function<Extent(const std::string&)>& open);

/// How many bytes of samples to read at `offset`, where a header declares so many. Warns of a file cut short.
[[nodiscard]] uint64_t bytes_present(const InputFile& file, uint64_t offset, uint64_t declared);

}  // namespace mpsense
