/*
 * A path finder that remembers its recent results. Consecutive chunks overlap in the times that
 * they search, the vehicles of a lane pass the same places, and a source at rest repeats one
 * search.
 */
#pragma once

#include "propagation/paths/path_finder.h"

typedef struct SearchCache SearchCache;

/** Serves one thread. Errors go to the arena's diagnostics. */
bool search_cache_open(Arena *arena, const Environment *environment, SearchCache **cache);

/** As path_finder_search. */
bool search_cache_find(SearchCache *cache, const PathSearch *query, const FoundPath **paths,
                       int *count);
