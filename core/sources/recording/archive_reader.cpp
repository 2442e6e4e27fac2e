#include "core/sources/recording/archive_reader.h"

#include <algorithm>
#include <array>

#include "core/base/text.h"

namespace mpsense {
namespace {

/// Linux's own limit. An archive could otherwise fill the memory with names.
constexpr size_t longest_member_name = 4096;

[[noreturn]] void fail_as_too_large(const std::string& name, size_t limit_bytes) {
  throw Error("{}: larger than the {} MB limit for this kind of file", name, limit_bytes >> 20U);
}

}  // namespace

ArchiveReader::ArchiveReader(std::shared_ptr<InputFile> file, std::stop_token stop)
    : file_(std::move(file)), stop_(std::move(stop)) {
  Unpacker unpacker(file_, stop_);
  while (auto entry = unpacker.next(stop_)) {
    if (entry->name.size() > longest_member_name)
      throw Error("{}: has a name longer than {} bytes", name(), longest_member_name);
    entries_.push_back(std::move(*entry));
  }
}

std::vector<std::filesystem::path> ArchiveReader::members() const {
  std::vector<std::filesystem::path> names;
  for (const Unpacker::Entry& entry : entries_) {
    const std::string base = std::filesystem::path(entry.name).filename();
    if (!base.starts_with("._") && base != ".DS_Store") names.emplace_back(entry.name);
  }
  return names;
}

size_t ArchiveReader::place_of(const std::filesystem::path& member) const {
  const auto found = std::ranges::find(entries_, member.string(), &Unpacker::Entry::name);
  if (found == entries_.end()) throw Error("{}: the archive holds no {}", name(), excerpt(member.string()));
  return size_t(found - entries_.begin());
}

InputStream ArchiveReader::open(const std::filesystem::path& member) const {
  const auto unpacker = std::make_shared<Unpacker>(file_, stop_);
  for (size_t left = place_of(member) + 1; left > 0; --left) unpacker->next(stop_);
  return {
      name(),
      [unpacker](std::span<char> bytes, const std::stop_token& stop) { return unpacker->read(bytes, stop); },
      file_->size(), stop_};
}

Extent ArchiveReader::extent(const std::filesystem::path& member) const {
  InputStream input = open(member);
  const Unpacker::Entry& entry = entries_[place_of(member)];
  constexpr size_t longest_signature = 16;
  if (entry.offset && !is_compressed(file_->text_at(*entry.offset, longest_signature)))
    return {file_, *entry.offset, entry.bytes};
  const auto file = input.whole_file();
  return {file, 0, file->size()};
}

std::string ArchiveReader::read(const std::filesystem::path& member, size_t limit_bytes) const {
  if (entries_[place_of(member)].bytes > limit_bytes)
    fail_as_too_large(fmt::format("{}: {}", name(), excerpt(member.string())), limit_bytes);
  return read_all(open(member), limit_bytes);
}

std::string read_all(InputStream input, size_t limit_bytes) {
  std::string bytes;
  std::string piece(1U << 16U, '\0');
  while (const size_t count = input.read(piece)) {
    if (bytes.size() + count > limit_bytes) fail_as_too_large(input.name(), limit_bytes);
    bytes.append(piece, 0, count);
  }
  return bytes;
}

bool is_note(const std::filesystem::path& member) {
  constexpr std::array notes{".txt",  ".md",  ".hdr", ".det", ".xml", ".xslt",
                             ".json", ".pdf", ".png", ".jpg", ".bmp"};
  return std::ranges::count(notes, lower(member.extension().string())) > 0;
}

}  // namespace mpsense
