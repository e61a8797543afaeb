#include "os/huge_pages.h"

#include <stdint.h>
#include <sys/mman.h>

enum { HUGE_PAGE_BYTES = 1 << 21 };

float *arena_alloc_dense(Arena *arena, size_t count) {
#if defined(MADV_HUGEPAGE) && !defined(SANITIZES_ADDRESSES)
    const size_t bytes = count * sizeof(float);
    if (bytes >= HUGE_PAGE_BYTES) {
        char *block = arena_alloc(arena, bytes + HUGE_PAGE_BYTES, 1);
        if (!block) {
            return NULL;
        }
        void *aligned = block + (-(uintptr_t)block & (HUGE_PAGE_BYTES - 1U));
        // This is only advice, so a failure does no harm.
        (void)madvise(aligned, bytes / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES, MADV_HUGEPAGE);
        return aligned;
    }
#endif
    return arena_alloc(arena, count, sizeof(float));
}
