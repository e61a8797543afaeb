/* Gives a sound without parts one voice for each receiver and propagation path. */
#pragma once

#include "render/voice/chunk.h"

/** The emission times of a source that can affect the chunk. `voice` is that of the whole source.
 * Merged noise reaches further. */
void path_voices_emission_span(const Chunk *chunk, const Voice *voice, bool is_merged,
                               double span_s[2]);

/**
 * Appends the voices to the chunk. `emitted_s` holds four emission times: the start, the end, when
 * all gates are fully open, and when the first starts to close. Fails as chunk_add_source does.
 */
bool path_voices_add(Chunk *chunk, Voice *voice, const double emitted_s[4]);
