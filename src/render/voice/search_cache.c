#include "render/voice/search_cache.h"

#include "base/list.h"

#include <stdlib.h>
#include <string.h>

/** A later search replaces an earlier one with the same slot. */
enum { SLOT_BITS = 14, QUERY_WORDS = 12 };

/** When the current generation holds this many paths or results, the older one is forgotten. */
enum { MAX_PATHS = 24000, MAX_RESULTS = 2000 };

typedef struct {
    uint64_t words[QUERY_WORDS]; /**< the bits of the query's members */
    int first, count;            /**< in the generation's paths */
} Result;

typedef struct {
    int *slots; /**< indices into `results`, plus 1 */
    List results, paths;
} Generation;

struct SearchCache {
    Diagnostics *diagnostics;
    PathFinder *finder;
    Generation generations[2]; /**< the current one first */
};

static void release(void *cache) {
    for (int i = 0; i < 2; i++) {
        free(((SearchCache *)cache)->generations[i].results.items);
        free(((SearchCache *)cache)->generations[i].paths.items);
    }
}

bool search_cache_open(Arena *arena, const Environment *environment, SearchCache **opened) {
    SearchCache *cache = NULL;
    TRY_ALLOC(arena, cache, 1);
    cache->diagnostics = arena->diagnostics;
    for (Generation *generation = cache->generations; generation < cache->generations + 2;
         generation++) {
        *generation =
            (Generation){NULL, {.item_size = sizeof(Result)}, {.item_size = sizeof(FoundPath)}};
        TRY_ALLOC(arena, generation->slots, 1U << SLOT_BITS);
    }
    *opened = cache;
    return arena_adopt(arena, cache, release) &&
           path_finder_open(arena, environment, &cache->finder);
}

/** Fills the result's `words`, and returns their slot. */
static size_t hash_query(const PathSearch *query, Result *result) {
    const Vec3 at_m = query->source.position_m;
    const Vec3 mps = query->source.velocity_mps;
    const Vec3 to_m = query->receiver_m;
    const double members[QUERY_WORDS] = {at_m.x,
                                         at_m.y,
                                         at_m.z,
                                         mps.x,
                                         mps.y,
                                         mps.z,
                                         to_m.x,
                                         to_m.y,
                                         to_m.z,
                                         query->max_excess_m,
                                         query->is_over_ground,
                                         query->masks_echoes};
    memcpy(result->words, members, sizeof members);
    uint64_t hash = 0;
    for (int i = 0; i < QUERY_WORDS; i++) {
        hash = (hash ^ hash >> 32U ^ result->words[i]) * UINT64_C(0x9E3779B97F4A7C15);
    }
    return (size_t)(hash >> (64U - SLOT_BITS));
}

static bool look_up(const Generation *generation, size_t slot, const Result *wanted,
                    const FoundPath **paths, int *count) {
    TRY(generation->slots[slot] > 0);
    const Result *result = (const Result *)generation->results.items + generation->slots[slot] - 1;
    TRY(memcmp(result->words, wanted->words, sizeof wanted->words) == 0);
    *paths = (const FoundPath *)generation->paths.items + result->first;
    *count = result->count;
    return true;
}

static void forget_older(SearchCache *cache) {
    Generation older = cache->generations[1];
    memset(older.slots, 0, sizeof(int) << SLOT_BITS);
    older.results.count = older.paths.count = 0;
    cache->generations[1] = cache->generations[0];
    cache->generations[0] = older;
}

bool search_cache_find(SearchCache *cache, const PathSearch *query, const FoundPath **paths,
                       int *count) {
    Generation *current = &cache->generations[0];
    if (current->paths.count > MAX_PATHS || current->results.count > MAX_RESULTS) {
        forget_older(cache);
    }
    Result result = {.first = (int)current->paths.count};
    const size_t slot = hash_query(query, &result);
    if (look_up(current, slot, &result, paths, count)) {
        return true;
    }
    TRY(look_up(&cache->generations[1], slot, &result, paths, count) ||
        path_finder_search(cache->finder, query, paths, count));
    if (*count == 0) {
        return true;
    }
    result.count = *count;
    FoundPath *copies = list_grow(&current->paths, (size_t)*count, cache->diagnostics);
    TRY(copies && list_append(&current->results, &result, cache->diagnostics));
    memcpy(copies, *paths, (size_t)*count * sizeof *copies);
    current->slots[slot] = (int)current->results.count;
    return true;
}
