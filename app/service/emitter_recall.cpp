#include "app/service/emitter_recall.h"

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/events/emitter_book.h"
#include "core/events/emitter_desk.h"
#include "core/events/likeness.h"
#include "core/history/emitter_names.h"
#include "core/history/emitter_table.h"

namespace mpsense {
namespace {

/// A file in its usual mode can always be read. Any other is not waited for, since the radio is running.
constexpr double recall_patience_s = 2;

std::vector<KnownEmitter> emitters_left_in(const std::string& path) {
  if (!is_history(path)) return {};
  try {
    return latest_emitters(Database(path, Database::Access::read, recall_patience_s),
                           EmitterBook::most_emitters);
  } catch (const Error& error) {
    // If it cannot be written either, that is told when it is opened.
    log_warning("{}; the emitters that it holds will not be recognised", error.what());
    return {};
  }
}

/// A baseline in another file has other ids, so its names go by likeness.
void lend_names(const std::vector<KnownEmitter>& baseline, std::vector<KnownEmitter>& known) {
  for (const KnownEmitter& named : baseline) {
    if (named.name.empty() || std::ranges::count(known, named.name, &KnownEmitter::name) > 0) continue;
    const auto same = std::ranges::find_if(known, [&](const KnownEmitter& own) {
      return own.name.empty() && own.is_like(named) && are_siblings(own, named, 0);
    });
    if (same == known.end()) {
      known.insert(known.begin(), named)->id = 0;
    } else {
      same->name = named.name;
      same->note = named.note;
    }
  }
}

void check_watch(const std::string& word, const Settings& settings, const std::vector<KnownEmitter>& known) {
  const auto is_its_template = [&](const std::string& file) {
    return lower(std::filesystem::path(file).stem().string()) == lower(word);
  };
  if (Watch(word).band || std::ranges::any_of(settings.plan.templates.files, is_its_template)) return;
  const std::string& place = settings.output.db.empty() ? settings.emissions.baseline : settings.output.db;
  if (place.empty() && known.empty()) {
    throw UsageError(
        "--watch {} needs the history that knows that emitter, as --db or --baseline; a band is LO:HI",
        excerpt(word));
  }
  std::ignore = emitters_called(word, known, place.empty() ? "--watch" : place);
}

}  // namespace

EmitterRecall recall_emitters(const Settings& settings, const EmitterDesk& desk) {
  EmitterRecall recall;
  const std::string& baseline = settings.emissions.baseline;
  if (!baseline.empty()) {
    recall.usual = read_emitters(baseline);
    if (recall.usual.empty())
      throw UsageError("{}: holds no emitters; make a baseline with --emissions --db", baseline);
  }
  if (!settings.output.db.empty()) {
    recall.known = emitters_left_in(settings.output.db);
    lend_names(recall.usual, recall.known);
  } else {
    recall.known = desk.left();
    if (recall.known.empty() && !baseline.empty()) recall.known = emitters_left_in(baseline);
  }
  for (const std::string& word : settings.emissions.watches) check_watch(word, settings, recall.known);
  return recall;
}

}  // namespace mpsense
