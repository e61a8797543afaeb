/*
 * Additive synthesis of the partials of all one-stage voices by inverse FFT (Rodet and Depalle
 * 1992). Each window length is processed in turn.
 */
#pragma once

#include "render/partials/partial_keys.h"
#include "render/partials/partial_pan.h"
#include "render/voice/chunk.h"

typedef struct PartialWorkspace PartialWorkspace;

/** One thread's buffers, allocated on first use. Must start zeroed. */
typedef struct {
    const float *motifs; /**< from partial_motifs_open */
    PartialPan pan;
    PartialKeys keys;
    Partial *recent[3]; /**< one voice's partials in three consecutive frames */
    PartialWorkspace *workspaces[MAX_WINDOW_LOG2 + 1]; /**< indexed by window_log2 */
} PartialPass;

/** Adds the partials of `chunk->voices` to `chunk->samples`. Fails if memory runs out. */
bool partial_pass_run(PartialPass *pass, const Chunk *chunk);
