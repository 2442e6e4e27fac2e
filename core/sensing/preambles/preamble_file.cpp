#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sensing/preambles/preamble.h"
#include "core/sensing/signatures/toml_lists.h"

namespace mpsense {
namespace {

constexpr double largest_known_symbol = 32768;
constexpr long most_preamble_ticks = 1L << 17U;
constexpr size_t most_preamble_variants = 32;
/// Noise matches fewer carriers too often for any threshold.
constexpr size_t fewest_known_carriers = 8;

/// The values that the characters of `alphabet`, which stand for -1, 0 and 1, spell.
Floats spelled_values(const TomlNode& node, std::string_view alphabet, std::string_view wanted) {
  Floats values;
  for (const char letter : node.read(lower)) {
    if (std::string_view(" \t\r\n").find(letter) != std::string_view::npos) continue;
    const size_t place = alphabet.find(letter);
    if (place == std::string_view::npos) node.fail(fmt::format("may hold only {}, in quotes", wanted));
    values.push_back(float(place) - 1);
  }
  return values;
}

Floats read_signs(const TomlNode& node) {
  return spelled_values(node, "-0+", "+, - and 0");
}

/// The carrier that each sign lies on.
std::vector<long> places_of_signs(const TomlNode& table, size_t signs, double size) {
  const TomlNode* mask = table.find("lit");
  const Floats lit = mask != nullptr ? spelled_values(*mask, " 01", "0 and 1") : Floats(signs, 1);
  const double first = std::round(table.number("first", parse_number, -size / 2, size / 2));
  if (first + double(lit.size()) > size / 2) table.fail("has more carriers than its size holds");
  std::vector<long> places;
  for (size_t k = 0; k < lit.size(); ++k) {
    if (lit[k] > 0) places.push_back(long(first) + long(k));
  }
  if (places.size() != signs)
    table.fail(fmt::format("lights {} carriers, but has {} signs", places.size(), signs));
  return places;
}

std::vector<KnownSymbol::Piece> read_symbol_pieces(const TomlNode& table, double size) {
  std::vector<KnownSymbol::Piece> pieces;
  for (const TomlNode* piece : items_of(table, "pieces")) {
    piece->allow_only("from count shift phase");
    pieces.push_back({long(piece->number("from", parse_number, -size, size, 0)),
                      long(piece->number("count", parse_number, 1, most_preamble_ticks)),
                      piece->number("shift", parse_number, -2, 2, 0),
                      piece->number("phase", parse_number, -360, 360, 0) / 360});
  }
  if (pieces.empty()) pieces.push_back({.count = long(size)});
  return pieces;
}

KnownSymbol read_known_symbol(const TomlNode& table) {
  table.allow_only("size first lit signs roots pieces");
  const double size = std::round(table.number("size", parse_number, 16, largest_known_symbol));
  std::vector<Floats> signs;
  for (const TomlNode* item : items_of(table, "signs")) signs.push_back(read_signs(*item));
  if (signs.empty()) table.fail(R"(needs signs, such as signs = "++-+0-+--")");
  std::vector<double> roots;
  for (const TomlNode* item : items_of(table, "roots"))
    roots.push_back(value_within(*item, parse_number, 1, size));
  if (roots.empty()) roots = {0};
  if (signs.size() * roots.size() > most_preamble_variants)
    table.fail(fmt::format("may have at most {} variants", most_preamble_variants));
  const size_t length = signs[0].size();
  const std::vector<long> places = places_of_signs(table, length, size);
  KnownSymbol symbol{.size = size_t(size), .pieces = read_symbol_pieces(table, size)};
  for (size_t n = 0; n < length; ++n) {
    if (signs[0][n] != 0) symbol.carriers.push_back(places[n]);
  }
  if (symbol.carriers.size() < fewest_known_carriers)
    table.fail(fmt::format("must light at least {} carriers", fewest_known_carriers));
  for (const Floats& variant : signs) {
    if (!std::ranges::equal(variant, signs[0], [](float a, float b) { return (a == 0) == (b == 0); }))
      table.at("signs").fail("must all have one length, and their zeros in the same places");
    for (const double root : roots) {
      std::vector<Complex>& values = symbol.values.emplace_back();
      for (size_t n = 0; n < length; ++n) {
        if (variant[n] != 0)
          values.push_back(variant[n] * Complex(phasor(-root * double(n * (n + 1)) / 2 / double(length))));
      }
    }
  }
  return symbol;
}

CellCode read_cell_code(const TomlNode& table, const KnownPreamble& preamble) {
  table.allow_only("rule at sequences");
  const std::string rule = table.at("rule").read(lower);
  if (rule != "lte" && rule != "nr") table.at("rule").fail("must be lte or nr");
  CellCode code{rule == "lte" ? CellCode::Rule::lte : CellCode::Rule::nr};
  const size_t count = rule == "lte" ? 3 : 2;
  const size_t length = rule == "lte" ? 31 : 127;
  for (const TomlNode* item : items_of(table, "sequences")) code.sequences.push_back(read_signs(*item));
  if (code.sequences.size() != count ||
      std::ranges::any_of(code.sequences, [&](const Floats& signs) { return signs.size() != length; }))
    table.fail(fmt::format("needs {} sequences of {} signs", count, length));
  const size_t carriers = code.signs(0, 0).size();
  if (preamble.symbols.size() != 1 || preamble.symbols[0].carriers.size() != carriers ||
      preamble.symbols[0].pieces.size() != 1 ||
      preamble.symbols[0].pieces[0].count != long(preamble.symbols[0].size) || preamble.variants() != 3 ||
      preamble.merge != 1 || preamble.period_s == 0)
    table.fail(fmt::format("needs a period, and one plain symbol of {} carriers in three variants", carriers));
  const double farthest = 8 * double(preamble.symbols[0].size);
  for (const TomlNode* item : items_of(table, "at"))
    code.at.push_back(value_within(*item, parse_number, -farthest, farthest));
  if (code.at.empty()) table.fail("needs at, which says where the secondary signal starts");
  return code;
}

PreambleGrid read_known_preamble_grid(const TomlNode& table) {
  table.allow_only("band step at");
  PreambleGrid grid{table.at("band").read(parse_band), table.number("step", parse_hz, 1e4, 1e9)};
  for (const TomlNode* item : items_of(table, "at"))
    grid.at_hz.push_back(value_within(*item, parse_hz, 0, grid.step_hz));
  if (grid.at_hz.empty()) grid.at_hz = {0};
  return grid;
}

}  // namespace

KnownPreamble read_known_preamble(const TomlNode& table) {
  table.allow_only("symbol word chirps cells grid clock period offset fit merge");
  KnownPreamble preamble{.clock_hz = table.number("clock", parse_hz, 1e3, 1e10, 0),
                         .period_s = table.number("period", parse_seconds, 1e-3, 10, 0),
                         .offset_hz = table.number("offset", parse_hz, 0, 1e6, 0),
                         .fit = table.number("fit", parse_number, 0.01, 0.95, 0.5),
                         .merge = size_t(table.number("merge", parse_number, 1, most_preamble_variants, 1))};
  for (const TomlNode* symbol : items_of(table, "symbol"))
    preamble.symbols.push_back(read_known_symbol(*symbol));
  if (const TomlNode* word = table.find("word")) {
    word->allow_only(keyed_word_keys);
    preamble.word = read_keyed_word(*word);
  }
  for (const TomlNode* item : items_of(table, "chirps"))
    preamble.chirps.push_back(int(value_within(*item, parse_number, 5, 12)));
  if (int(!preamble.symbols.empty()) + int(bool(preamble.word)) + int(!preamble.chirps.empty()) != 1)
    table.fail("needs one of symbol, word and chirps");
  if (!preamble.chirps.empty() && preamble.merge != 1) table.at("merge").fail("does not apply to chirps");
  if (!preamble.symbols.empty() &&
      preamble.duration_s({.clock_hz = 1}, 0) * preamble.tick_hz({.clock_hz = 1}) > most_preamble_ticks)
    table.fail(fmt::format("may last at most {} ticks", most_preamble_ticks));
  for (const TomlNode* grid : items_of(table, "grid"))
    preamble.grids.push_back(read_known_preamble_grid(*grid));
  if (const TomlNode* cells = table.find("cells")) preamble.cells = read_cell_code(*cells, preamble);
  return preamble;
}

}  // namespace mpsense
