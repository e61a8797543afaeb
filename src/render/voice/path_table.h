/* The paths of one voice to one receiver over a stretch of time, from searches at its key times. */
#pragma once

#include "render/voice/chunk.h"

typedef struct {
    PropagationPath path;
    PathFade fade;
} FadingPath;

typedef struct {
    int count;
    const FadingPath
        *paths;             /**< in the order of path_steps_compare, whatever the stretch of time */
    double length_spread_m; /**< the longest path less the shortest */
    /** Of shared paths: the power of all together at 2 kHz, re a free field, in place of weights.
     */
    PathFade total_power;
    EdgeRates edge_rates; /**< only in standard quality */
} PathTable;

/**
 * Lets the voice, and those derived from it, share the paths of a point `height_m` above it. These
 * are searched only as often as the edges require. Fails only if memory runs out.
 */
bool path_table_share(Chunk *chunk, double height_m, Voice *voice);

/**
 * Finds the paths to `voice->receiver` between two reception times. The table lasts as long as the
 * chunk's voices. Voices that are not offset from their source share it, and so do those with the
 * same `shared_paths`, so they must all ask for the same times. Fails as chunk_add_source does.
 */
bool path_table_find(Chunk *chunk, const Voice *voice, const double reach_s[2], PathTable *table);

/** Forgets the shared tables, before the voices of a chunk are freed. `cache` may be NULL. */
void path_cache_clear(PathCache *cache);
