#pragma once

#include "hw/ic/bench.h"
#include "hw/ic/board_link.h"

namespace mpsense {

/// The driver of the carrier board.
[[nodiscard]] Bench make_board_bench(const std::shared_ptr<BoardLink>& link);

/// Tries each bit of the scratch register. Throws Error at the first that does not hold.
void test_scratch_register(BoardLink& link);

/// The same, and writes patterns to the first and last operand slots and reads them back. It spoils what a
/// Stimulus has loaded.
void test_board_memory(BoardLink& link);

}  // namespace mpsense
