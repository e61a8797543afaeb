/*
 * Synthesises merged noise, the noise of standard quality. All the parts and paths of a source are
 * summed into one covariance of the output channels at key frames. Each frame then draws one noise
 * for the whole source, so its cost does not depend on their number.
 */
#pragma once

#include "render/voice/chunk.h"

typedef struct MergedWorkspace MergedWorkspace;

/** One thread's workspace, allocated on first use. Must start zeroed. */
typedef struct {
    MergedWorkspace *workspace;
} MergedPass;

/** Adds the merged voices of the chunk to `chunk->samples`. Fails if memory runs out. */
bool merged_pass_run(MergedPass *pass, Chunk *chunk);
