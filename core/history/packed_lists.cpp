#include "core/history/packed_lists.h"

#include <cmath>
#include <tuple>

namespace mpsense {
namespace {

/// The tables round levels to hundredths, and duties to millionths.
constexpr double units_in_a_decibel = 100;
constexpr double units_in_a_duty = 1e6;
/// A double holds every whole number up to here, and every difference of two.
constexpr double most_packed_units = 0x1p52;

/// A figure is nearly always a whole number of units near its like, and twice that difference is packed. An odd
/// number stands for any other figure.
enum FigureMark : int8_t { no_figure = -1, figure_follows = 1 };
/// This mark opens a list of holes, and the number of each hole's figures follows it. A list of version 2 lacks
/// both, and has one figure.
constexpr int64_t count_follows = 3;

size_t figures_in(PackReader& in) {
  if (PackReader ahead = in; in.done() || ahead.whole() != count_follows) return 1;
  std::ignore = in.whole();
  const size_t figures = in.count(proof_figures.size());
  if (in.done()) PackReader::refuse();
  return figures;
}

/// `last` is in units, and moves to the figure.
void pack_figure(PackWriter& out, std::optional<double> figure, double units_in_one, double& last) {
  if (!figure) {
    out.whole(no_figure);
    return;
  }
  const double units = std::round(*figure * units_in_one);
  if (std::abs(units) < most_packed_units && units / units_in_one == *figure) {
    out.whole(2 * int64_t(units - last));
    last = units;
    return;
  }
  out.whole(figure_follows);
  out.real(*figure);
}

std::optional<double> unpack_figure(PackReader& in, double units_in_one, double& last) {
  const int64_t number = in.whole();
  if (number == no_figure) return {};
  if (number == figure_follows) return in.real();
  last += 0.5 * double(number);
  return last / units_in_one;
}

double unpack_needed_figure(PackReader& in, double units_in_one, double& last) {
  const std::optional<double> figure = unpack_figure(in, units_in_one, last);
  if (!figure) PackReader::refuse();
  return *figure;
}

}  // namespace

std::string pack_rows(std::span<const HoleRow> rows) {
  PackWriter out;
  double edge = 0;
  double level = 0;
  std::array<double, proof_figures.size()> steps{};
  double search = 0;
  if (rows.empty()) return "";
  out.whole(count_follows);
  out.count(steps.size());
  for (const HoleRow& row : rows) {
    pack_figure(out, row.band.lo_hz, 1, edge);
    pack_figure(out, row.band.hi_hz, 1, edge);
    pack_figure(out, row.sensitivity_dbfs, units_in_a_decibel, level);
    for (size_t k = 0; k < steps.size(); ++k) pack_figure(out, row.steps.at(k), 1, steps.at(k));
    pack_figure(out, row.search_id, 1, search);
  }
  return out.bytes();
}

// Left to itself, GCC calls a function for each figure, and takes twice as long.
[[gnu::flatten]] void unpack_rows(const std::string& bytes, std::vector<HoleRow>& rows) {
  rows.clear();
  double edge = 0;
  double level = 0;
  std::array<double, proof_figures.size()> steps{};
  double search = 0;
  PackReader in(bytes);
  for (const size_t figures = figures_in(in); !in.done();) {
    HoleRow& row = rows.emplace_back();
    row.band.lo_hz = unpack_needed_figure(in, 1, edge);
    row.band.hi_hz = unpack_needed_figure(in, 1, edge);
    row.sensitivity_dbfs = unpack_needed_figure(in, units_in_a_decibel, level);
    for (size_t k = 0; k < figures; ++k) row.steps.at(k) = unpack_figure(in, 1, steps.at(k));
    row.search_id = unpack_figure(in, 1, search);
  }
}

std::string pack_rows(std::span<const SignalRow> rows) {
  PackWriter out;
  double edge = 0;
  double width = 0;
  double duty = 0;
  for (const SignalRow& row : rows) {
    pack_figure(out, row.band.lo_hz, 1, edge);
    pack_figure(out, row.center_hz, 1, edge);
    pack_figure(out, row.band.hi_hz, 1, edge);
    pack_figure(out, row.bandwidth_hz, 1, width);
    pack_figure(out, row.duty, units_in_a_duty, duty);
  }
  return out.bytes();
}

[[gnu::flatten]] void unpack_rows(const std::string& bytes, std::vector<SignalRow>& rows) {
  rows.clear();
  double edge = 0;
  double width = 0;
  double duty = 0;
  for (PackReader in(bytes); !in.done();) {
    SignalRow& row = rows.emplace_back();
    row.band.lo_hz = unpack_needed_figure(in, 1, edge);
    row.center_hz = unpack_needed_figure(in, 1, edge);
    row.band.hi_hz = unpack_needed_figure(in, 1, edge);
    row.bandwidth_hz = unpack_needed_figure(in, 1, width);
    row.duty = unpack_needed_figure(in, units_in_a_duty, duty);
  }
}

}  // namespace mpsense
