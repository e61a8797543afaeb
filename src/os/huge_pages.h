/* Large buffers on huge pages, which need fewer page faults and address translations. */
#pragma once

#include "base/arena.h"

/** As arena_alloc for floats. Use it only for a buffer of which most will be written. */
float *arena_alloc_dense(Arena *arena, size_t count);
