#pragma once

// Some kernels need more registers than AVX2 has. With this, GCC orders their work so that fewer are spilled,
// which makes them a fourteenth quicker. It is for files of kernels alone, since it holds for all that follows
// it.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif
