#include "core/base/scratch.h"

#include <malloc.h>
#include <sys/mman.h>

namespace mpsense {

void* map_buffer(size_t bytes) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  // A refusal costs only time.
  madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}

void unmap_buffer(void* memory, size_t bytes) {
  munmap(memory, bytes);
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace mpsense
