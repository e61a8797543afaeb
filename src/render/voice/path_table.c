#include "render/voice/path_table.h"

#include "render/voice/search_cache.h"

#include <stdlib.h>

/** Source and receiver move by at most this much from one key to the next, within the limits below.
 */
#define KEY_SPACING_M 2.0
enum { MIN_KEYS_PER_S = 2, MAX_KEYS_PER_S = 32 };

/**
 * Shared paths are searched at the first key of each block, and at every second, fourth or eighth
 * key from there. No path can lie unseen between two searches that are one of the widest Fresnel
 * zones apart.
 */
enum { KEYS_PER_BLOCK = 8 };

/**
 * A lane's searches round the speed to this step. It can be coarse, because the speed only tells
 * where the source was when it emitted a late echo.
 */
#define LANE_SPEED_STEP_MPS 8.0

/** The key frames that read the edge rates lie within this time of a voice's reach. */
#define EDGE_RATE_MARGIN_S 1.5

/** One table, while it is made. */
typedef struct {
    Chunk *chunk;
    const Voice *voice;
    const Emitter *emitter;
    PathFade keys;
    PathTable *table;
    float *total_power; /**< NULL unless the paths are shared */
} TableSearch;

/** A path that was found at one key. */
typedef struct {
    PathSteps steps;
    int64_t key;
    float weight, prominence;
} Finding;

typedef struct {
    const Source *source; /**< NULL if the entry is empty */
    PathTable table;
} SharedTable;

struct SharedPaths {
    Emitter emitter;
    bool is_found;
    PathTable table;
};

struct PathCache {
    SearchCache *searches;
    List findings;
    SharedTable shared[MAX_CHANNELS]; /**< for each receiver */
};

static void release(void *cache) {
    free(((PathCache *)cache)->findings.items);
}

static bool cache_open(Chunk *chunk) {
    PathCache *cache = NULL;
    TRY_ALLOC(chunk->arena, cache, 1);
    cache->findings.item_size = sizeof(Finding);
    TRY(arena_adopt(chunk->arena, cache, release) &&
        search_cache_open(chunk->arena, &chunk->scene->environment, &cache->searches));
    chunk->paths = cache;
    return true;
}

void path_cache_clear(PathCache *cache) {
    for (int i = 0; cache && i < MAX_CHANNELS; i++) {
        cache->shared[i].source = NULL;
    }
}

/** The distance from a key that is searched to the next, in the block that holds `key`. */
static int64_t search_stride(const TableSearch *search, int64_t key) {
    const double middle_s = ((double)floor_divide(key, KEYS_PER_BLOCK) + 0.5) * KEYS_PER_BLOCK /
                            search->keys.keys_per_s;
    int64_t stride =
        search->voice->shared_paths && search->keys.keys_per_s > 0 ? KEYS_PER_BLOCK : 1;
    while (stride > 1 &&
           edge_rates_between(&search->table->edge_rates, middle_s, middle_s) * (double)stride >
               sqrt(WIDEST_ZONE_EXCESS_M) * search->keys.keys_per_s) {
        stride /= 2;
    }
    return stride;
}

/** The last key that is searched, at or before `key`. */
static int64_t search_before(const TableSearch *search, int64_t key) {
    const int64_t stride = search_stride(search, key);
    return floor_divide(key, stride) * stride;
}

/** The first key that is searched after `key`. */
static int64_t search_after(const TableSearch *search, int64_t key) {
    return search_before(search, key) + search_stride(search, key);
}

/** The keys reach one search further each way, since its paths may count at its neighbours. */
static bool plan_keys(TableSearch *search, const double reach_s[2]) {
    const Scene *scene = search->chunk->scene;
    const Voice *voice = search->voice;
    const Trajectory *receiver = &scene_receivers(scene)[voice->receiver];
    const TrajectoryBounds *bounds = &search->emitter->trajectory.bounds;
    const double speed_mps =
        bounds->has_jumps ? INFINITY : bounds->speed_mps + receiver->bounds.speed_mps;
    search->keys = (PathFade){.key_count = 1};
    if (speed_mps == 0) {
        return true;
    }
    const double keys_per_s =
        clamp(ceil(speed_mps / KEY_SPACING_M), MIN_KEYS_PER_S, MAX_KEYS_PER_S);
    const double margin_s = EDGE_RATE_MARGIN_S + 2 * KEYS_PER_BLOCK / keys_per_s;
    const bool has_key_frames = voice->shared_paths || !voice->is_offset || voice->has_partial_keys;
    TRY(scene->quality == QUALITY_EXACT || !has_key_frames ||
        edge_rates_make(&search->chunk->voice_arena, &scene->environment, search->emitter, receiver,
                        keys_per_s / KEYS_PER_BLOCK,
                        (double[]){reach_s[0] - margin_s, reach_s[1] + margin_s},
                        &search->table->edge_rates));
    search->keys.keys_per_s = keys_per_s;
    const int64_t first =
        search_before(search, search_before(search, (int64_t)floor(reach_s[0] * keys_per_s)) - 1);
    const int64_t last =
        search_after(search, search_after(search, (int64_t)ceil(reach_s[1] * keys_per_s) - 1));
    search->keys = (PathFade){NULL, first, (int)(last - first + 1), keys_per_s};
    return true;
}

static Vec3 round_off(Vec3 a) {
    return vec_scale((Vec3){rint(1024 * a.x) + 0.0, rint(1024 * a.y) + 0.0, rint(1024 * a.z) + 0.0},
                     1.0 / 1024);
}

/** Rounds the position along the lane, and the speed, so that vehicles share cached searches. */
static Motion snap_to_lane(Motion source, double spacing_m) {
    const Vec3 along = vec_unit(source.velocity_mps);
    const double along_m = vec_dot(source.position_m, along);
    const double speed_mps =
        LANE_SPEED_STEP_MPS * rint(vec_length(source.velocity_mps) / LANE_SPEED_STEP_MPS);
    return (Motion){
        round_off(vec_add_scaled(source.position_m, along, -remainder(along_m, spacing_m))),
        round_off(vec_scale(along, speed_mps))};
}

static bool search_key(const TableSearch *search, int64_t key) {
    const Scene *scene = search->chunk->scene;
    PathCache *cache = search->chunk->paths;
    Diagnostics *diagnostics = search->chunk->arena->diagnostics;
    const double time_s = search->keys.keys_per_s > 0 ? (double)key / search->keys.keys_per_s : 0;
    const Motion receiver = trajectory_at(&scene_receivers(scene)[search->voice->receiver], time_s);
    PathSearch query = source_path_search(&scene->environment, search->voice->source,
                                          search->emitter, &receiver, time_s);
    if (search->voice->shared_paths && search->voice->headway_s > 0) {
        query.source =
            snap_to_lane(query.source, KEY_SPACING_M * (double)search_stride(search, key));
    }
    const FoundPath *paths = NULL;
    int count = 0;
    if (!search_cache_find(cache->searches, &query, &paths, &count)) {
        diagnostics_locate(diagnostics, scene->name);
        return false;
    }
    const double direct_m = vec_distance(query.source.position_m, query.receiver_m);
    for (const FoundPath *path = paths; path < paths + count; path++) {
        if (search->total_power) {
            search->total_power[key - search->keys.first_key] +=
                (float)square(path->weight * path->pressure * direct_m);
        }
        TRY(list_append(&cache->findings,
                        &(Finding){path->steps, key, (float)path->weight,
                                   (float)(path->weight * path->prominence)},
                        diagnostics));
        search->table->length_spread_m =
            greater(search->table->length_spread_m, path->length_m - direct_m);
    }
    return true;
}

static int by_steps(const void *first, const void *second) {
    return path_steps_compare(&((const Finding *)first)->steps, &((const Finding *)second)->steps);
}

/**
 * A prominent path may take over from another within centimetres, anywhere between two searches. It
 * therefore has its full weight at the searches on either side too.
 */
static void apply_finding(const TableSearch *search, const Finding *finding, float *weights) {
    const int64_t keys[] = {search_before(search, finding->key - 1), finding->key,
                            search_after(search, finding->key)};
    for (int i = 0; i < 3; i++) {
        const int64_t index = keys[i] - search->keys.first_key;
        if (index >= 0 && index < search->keys.key_count) {
            weights[index] = fmaxf(weights[index], i == 1 ? finding->weight : finding->prominence);
        }
    }
}

/** Gives the keys that were not searched their values, in each of `count` rows. */
static void interpolate_rows(const TableSearch *search, float *weights, int count) {
    const PathFade *keys = &search->keys;
    for (int first = 0, stride = 0; first + 1 < keys->key_count; first += stride) {
        stride = (int)search_stride(search, keys->first_key + first);
        for (int i = 0; i < count && stride > 1; i++) {
            float *row = weights + i * keys->key_count + first;
            for (int key = 1; key < stride; key++) {
                row[key] = (float)lerp(row[0], row[stride], (double)key / stride);
            }
        }
    }
}

static bool make_table(Chunk *chunk, const Voice *voice, const Emitter *emitter,
                       const double reach_s[2], PathTable *table) {
    TableSearch search = {chunk, voice, emitter, .table = table};
    *table = (PathTable){0};
    TRY(plan_keys(&search, reach_s));
    const PathFade keys = search.keys;
    chunk->paths->findings.count = 0;
    if (voice->shared_paths) {
        TRY_ALLOC(&chunk->voice_arena, search.total_power, keys.key_count);
        table->total_power = keys;
        table->total_power.weights = search.total_power;
    }
    for (int64_t key = keys.first_key; key < keys.first_key + keys.key_count;
         key = search_after(&search, key)) {
        TRY(search_key(&search, key));
    }
    Finding *findings = chunk->paths->findings.items;
    const size_t count = chunk->paths->findings.count;
    if (count == 0) {
        return true;
    }
    qsort(findings, count, sizeof *findings, by_steps);
    for (size_t i = 0; i < count; i++) {
        table->count += i == 0 || by_steps(&findings[i - 1], &findings[i]) != 0;
    }
    FadingPath *paths = NULL;
    float *weights = NULL;
    TRY_ALLOC(&chunk->voice_arena, paths, table->count);
    TRY_ALLOC(&chunk->voice_arena, weights, table->count * keys.key_count);
    table->paths = paths;
    int index = -1;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || by_steps(&findings[i - 1], &findings[i]) != 0) {
            FadingPath *path = &paths[++index];
            path_unfold(&chunk->scene->environment.obstacles, &findings[i].steps, &path->path);
            path->fade = keys;
            path->fade.weights = &weights[index * keys.key_count];
        }
        apply_finding(&search, &findings[i], &weights[index * keys.key_count]);
    }
    interpolate_rows(&search, weights, table->count);
    interpolate_rows(&search, search.total_power, search.total_power != NULL);
    return true;
}

bool path_table_share(Chunk *chunk, double height_m, Voice *voice) {
    const Trajectory raised = trajectory_fixed((Vec3){0, 0, height_m});
    SharedPaths *paths = NULL;
    TRY_ALLOC(&chunk->voice_arena, paths, 1);
    paths->emitter = voice->emitter;
    voice->shared_paths = paths;
    return height_m == 0 ||
           trajectory_add(&chunk->voice_arena, &raised, 0, NULL, &paths->emitter.trajectory);
}

bool path_table_find(Chunk *chunk, const Voice *voice, const double reach_s[2], PathTable *table) {
    TRY(chunk->paths || cache_open(chunk));
    SharedPaths *own = voice->shared_paths;
    if (own) {
        TRY(own->is_found || make_table(chunk, voice, &own->emitter, reach_s, &own->table));
        own->is_found = true;
        *table = own->table;
        return true;
    }
    if (voice->is_offset) {
        return make_table(chunk, voice, &voice->emitter, reach_s, table);
    }
    SharedTable *shared = &chunk->paths->shared[voice->receiver];
    TRY(shared->source == voice->source ||
        make_table(chunk, voice, &voice->emitter, reach_s, &shared->table));
    shared->source = voice->source;
    *table = shared->table;
    return true;
}
