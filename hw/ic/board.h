#pragma once

#include "hw/ic/bench.h"
#include "hw/ic/board_link.h"

namespace mpsense {

/// The driver of the carrier board.
[[nodiscard]] Bench make_board_bench(const std::shared_ptr<BoardLink>& link);

/// Writes patterns to the scratch register and to the first and last operand slots, and reads them back. Throws
/// Error at the first difference. It spoils what a Stimulus has loaded.
void test_board_memory(BoardLink& link);

}  // namespace mpsense
