#include "core/base/scratch.h"

#include <sys/mman.h>

#include <memory>

namespace mpsense {

void prefer_huge_pages(void* memory, size_t bytes) {
  constexpr size_t huge_page = 2U << 20U;
  // A refusal costs only time.
  if (std::align(huge_page, huge_page, memory, bytes) != nullptr)
    madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace mpsense
