#include "app/serve/stored_routes.h"

#include <fcntl.h>

#include <set>

#include "core/base/file.h"
#include "core/fleet/wire_values.h"

namespace mpsense {
namespace {

constexpr std::string_view capture_meta_suffix = ".sigmf-meta";
constexpr std::string_view capture_data_suffix = ".sigmf-data";
constexpr std::string_view capture_path = "/v1/captures/";
constexpr size_t usual_listed_captures = 100;
constexpr size_t most_listed_captures = 1000;
constexpr size_t capture_piece_bytes = 65536;

/// No such name leads out of the folder, or needs quoting in a URL or a header.
bool is_capture_name(std::string_view name) {
  const auto plain = [](char letter) {
    return std::isalnum(letter, std::locale::classic()) || letter == '_' || letter == '-' || letter == '.';
  };
  return (name.ends_with(capture_meta_suffix) || name.ends_with(capture_data_suffix)) &&
         !name.starts_with('.') && std::ranges::all_of(name, plain);
}

/// Null for anything but a regular file. A link may lead anywhere, so it is not followed.
std::shared_ptr<InputFile> open_capture(const std::filesystem::path& folder, const std::string& name) {
  std::error_code missing;
  if (!is_capture_name(name) || !is_regular_file(symlink_status(folder / name, missing))) return nullptr;
  Descriptor file(open((folder / name).c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  return file.get() < 0 ? nullptr : std::make_shared<InputFile>(std::move(file), name);
}

/// Null when a file is missing or damaged.
Json capture_json(const std::filesystem::path& folder, const std::string& stem) {
  const auto meta = open_capture(folder, stem + std::string(capture_meta_suffix));
  const auto data = open_capture(folder, stem + std::string(capture_data_suffix));
  if (!meta || !data) return {};
  try {
    const Json facts = parse_json(meta->text_at(0, capture_piece_bytes), stem);
    const Json& first = cell_of(member(facts, "captures"), 0);
    Json line = json_line("capture");
    line.update(Json{{"name", stem},
                     {"time", text_in(member(first, "core:datetime"))},
                     {"center_hz", number_in(member(first, "core:frequency"))},
                     {"rate_hz", number_in(member(member(facts, "global"), "core:sample_rate"))},
                     {"bytes", data->size()},
                     {"meta", fmt::format("{}{}", capture_path, meta->name())},
                     {"data", fmt::format("{}{}", capture_path, data->name())}});
    return line;
  } catch (const Error&) {
    return {};
  }
}

HttpResponse list_captures(const std::filesystem::path& folder, size_t limit) {
  // Names begin with the time.
  std::set<std::string, std::greater<>> newest;
  size_t count = 0;
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(folder, missing)) {
    Errand::check_time();
    const std::string name = entry.path().filename();
    if (!name.ends_with(capture_meta_suffix) || !is_capture_name(name)) continue;
    ++count;
    newest.insert(name.substr(0, name.size() - capture_meta_suffix.size()));
    if (newest.size() > limit) newest.erase(std::prev(newest.end()));
  }
  std::string lines;
  for (const std::string& stem : newest) {
    Errand::check_time();
    if (const Json line = capture_json(folder, stem); !line.is_null()) lines += dump(line) + '\n';
  }
  std::vector<std::string> notes;
  if (count > limit) notes.push_back(fmt::format("these are the newest {} of {}", limit, count));
  return list_response("captures", lines, notes);
}

HttpResponse send_capture(const std::filesystem::path& folder, const std::string& name) {
  const std::shared_ptr<InputFile> file = open_capture(folder, name);
  if (!file) throw HttpRefusal(HttpStatus::not_found, "there is no capture '{}'", excerpt(name));
  return {.type = name.ends_with(capture_meta_suffix) ? "application/json" : "application/octet-stream",
          .headers = {{"Content-Length", std::to_string(file->size())},
                      {"Content-Disposition", fmt::format("attachment; filename=\"{}\"", name)}},
          .stream = [file](const HttpSend& send, const std::stop_token& stop) {
            for (uint64_t done = 0; done < file->size() && !stop.stop_requested();
                 done += capture_piece_bytes) {
              if (!send(file->text_at(done, std::min<uint64_t>(capture_piece_bytes, file->size() - done))))
                return;
            }
          }};
}

}  // namespace

Routes capture_routes(const std::string& folder, ErrandDesk& desk) {
  const auto kept = [folder] {
    if (folder.empty())
      throw HttpRefusal(HttpStatus::not_found, "this sensor saves no captures; start it with --capture");
    return std::filesystem::path(folder);
  };
  const auto list = [kept, &desk](const HttpRequest& request) {
    const size_t limit =
        count_parameter(request, "limit", most_listed_captures).value_or(usual_listed_captures);
    return desk.run(request.stop,
                    [&, place = kept()](const Errand& /*errand*/) { return list_captures(place, limit); });
  };
  const auto send = [kept](const HttpRequest& request) {
    return send_capture(kept(), request.path.substr(capture_path.size()));
  };
  return {{"/v1/captures", {"limit"}, list}, {fmt::format("{}{{name}}", capture_path), {}, send}};
}

}  // namespace mpsense
