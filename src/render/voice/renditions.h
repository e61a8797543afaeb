/*
 * Chooses how a sound without parts is rendered. In standard quality it may have several
 * renditions, which crossfade at constant power: merged and exact noise, or partials and a noise in
 * their place.
 */
#pragma once

#include "render/voice/chunk.h"

/** A sound without parts. Its times are emission times. */
typedef struct {
    Chunk *chunk;
    Voice voice;         /**< without a path yet */
    double from_s, to_s; /**< it sounds between these */
    /** The times that can affect the chunk, and the longer span that does if it is merged. */
    const double *reach_s, *merged_reach_s;
} Leaf;

/** Appends the leaf's voices to its chunk, and may change the leaf. Fails as chunk_add_source does.
 */
bool renditions_add(Leaf *leaf);
