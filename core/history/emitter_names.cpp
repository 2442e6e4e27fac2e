#include "core/history/emitter_names.h"

#include <set>

#include "core/base/text.h"
#include "core/history/emitter_table.h"

namespace mpsense {

void store_name(Database& database, uint64_t emitter, std::string_view name, std::string_view note) {
  if (name.empty() && note.empty()) {
    database.prepare("DELETE FROM emitter_names WHERE emitter = ?").with(double(emitter)).only_value();
  } else {
    database.prepare("REPLACE INTO emitter_names VALUES (?, ?, ?)")
        .with(double(emitter), name, note)
        .only_value();
  }
}

KnownEmitter name_emitter(const std::filesystem::path& path, std::string_view which, std::string_view name,
                          std::optional<std::string_view> note) {
  check_naming(trim(name), trim(note.value_or("")));
  std::vector<KnownEmitter> found = emitters_called(which, read_emitters(path), path.string());
  if (found.size() > 1) {
    throw UsageError("{}: {} emitters are called '{}'; give the id of one, such as {}", path.string(),
                     found.size(), excerpt(which), found[0].id);
  }
  KnownEmitter emitter = std::move(found[0]);
  emitter.name = trim(name);
  if (note) emitter.note = trim(*note);
  Database database(path, Database::Access::write);
  database.upgrade();
  store_name(database, emitter.id, emitter.name, emitter.note);
  return emitter;
}

std::vector<KnownEmitter> emitters_called(std::string_view word, std::vector<KnownEmitter> emitters,
                                          std::string_view place) {
  constexpr size_t most_names_listed = 10;
  std::set<std::string> names;
  for (const KnownEmitter& emitter : emitters) {
    if (!emitter.name.empty() && names.size() < most_names_listed) names.insert(printable(emitter.name));
  }
  std::erase_if(emitters, [&](const KnownEmitter& emitter) { return !emitter.answers_to(word); });
  if (!emitters.empty()) return emitters;
  throw UsageError("{}: has no emitter '{}'; mpsense emitters lists their ids{}", place, excerpt(word),
                   names.empty() ? "" : ", and it has the names " + join({names.begin(), names.end()}, ", "));
}

}  // namespace mpsense
