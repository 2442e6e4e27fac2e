#pragma once

#include <functional>
#include <optional>
#include <string>

#include "core/formats/markup.h"

namespace mpsense {

/// The least time that one call takes, in seconds, over several batches.
[[nodiscard]] double seconds_for(const std::function<void()>& work);

struct ProgramCost {
  double seconds = 0;
  double megabytes = 0;
};

/// The quickest of `runs` runs of a shell command, which must succeed.
[[nodiscard]] ProgramCost cost_of(const std::string& command, int runs = 5,
                                  const std::string& output = "/dev/null");

/// A figure, its target, and what lies behind it.
void add_result(Table& table, const std::string& what, double value, const std::string& target,
                const std::string& details = "");

/// The path of release 0.2.0's program. Where scripts/bench has not built it, it adds a row that says so.
[[nodiscard]] std::optional<std::string> release_program(Table& table);

/// liquid-dsp's spgramcf, in seconds for one frame.
[[nodiscard]] double spgram_seconds();

void bench_engine(Table& table);
void bench_scan(Table& table);
void bench_radio(Table& table);
void bench_history(Table& table);
void bench_channels(Table& table);
void bench_year(Table& table);
void bench_pulses(Table& table);
void bench_availability(Table& table);
void bench_preambles(Table& table);
void bench_serve(Table& table);
void bench_modulation(Table& table);
void bench_templates(Table& table);
void bench_fleet(Table& table);

}  // namespace mpsense
