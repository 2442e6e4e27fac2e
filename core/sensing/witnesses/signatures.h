#pragma once

#include "core/sensing/judge/evidence.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// A channel that one tuning recognises is in use in all of them. `seen` is what their power shows.
void testify_to_signatures(const Signatures& signatures, const Survey& seen, Findings& findings);
/// Keeps each recognised signal in one row, and parts rows where a recognised channel ends.
void part_at_channels(std::span<const Recognition> found, Evidence& evidence);
/// Names the recognised signals in a report's list.
void name_signals(std::span<const Recognition> found, Report& report);

}  // namespace mpsense
