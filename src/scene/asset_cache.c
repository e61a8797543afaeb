#include "scene/asset_cache.h"

#include "analysis/analyze.h"
#include "io/audio/memory_recording.h"
#include "io/bundle.h"
#include "io/text_file.h"
#include "os/file_system.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/** Bounds the memory of a batch that uses a different recording for each stimulus. */
enum { MAX_SHARED_LARGE_ASSETS = 64 };

struct CachedAsset {
    CachedAsset *next;
    const AssetLoader *loader;
    const char *key;
    int sample_rate;
    void *item;
};

static const void *look_up(const CachedAsset *entry, const CachedAsset *wanted) {
    while (entry && (entry->loader != wanted->loader || entry->sample_rate != wanted->sample_rate ||
                     strcmp(entry->key, wanted->key) != 0)) {
        entry = entry->next;
    }
    return entry ? entry->item : NULL;
}

/** Loads an asset into `arena`, and puts it at the head of the list `*first`. */
static bool load_entry(Arena *arena, CachedAsset wanted, const void *request, CachedAsset **first) {
    Arena scratch = {.diagnostics = arena->diagnostics};
    wanted.next = *first;
    wanted.key = arena_copy_string(arena, wanted.key);
    wanted.item = arena_alloc(arena, 1, wanted.loader->size);
    const bool ok = wanted.key && wanted.item &&
                    wanted.loader->load(arena, &scratch, request, wanted.sample_rate, wanted.item);
    arena_free(&scratch);
    CachedAsset *entry = ok ? arena_copy(arena, &wanted, 1, sizeof wanted) : NULL;
    *first = entry ? entry : *first;
    return entry != NULL;
}

/**
 * Finds or loads an asset in the shared cache, whose mutex the caller holds. Succeeds with `*item`
 * NULL if the asset is not cached and the cache is full.
 */
static bool find_shared(const AssetCache *cache, const CachedAsset *wanted, const void *request,
                        const void **item) {
    SharedAssetCache *shared = cache->shared;
    *item = look_up(shared->first, wanted);
    if (*item || (!wanted->loader->is_small && shared->large_count == MAX_SHARED_LARGE_ASSETS)) {
        return true;
    }
    shared->arena.diagnostics = cache->arena->diagnostics;
    TRY(load_entry(&shared->arena, *wanted, request, &shared->first));
    shared->large_count += !wanted->loader->is_small;
    *item = shared->first->item;
    return true;
}

/** As asset_cache_find_from_files, by `key` alone. */
static bool asset_cache_find(AssetCache *cache, const AssetLoader *loader, const char *key,
                             const void *request, const void **item) {
    const CachedAsset wanted = {NULL, loader, key, cache->sample_rate, NULL};
    bool ok = true;
    *item = look_up(cache->first, &wanted);
    if (!*item && cache->shared) {
        mutex_lock(&cache->shared->mutex);
        ok = find_shared(cache, &wanted, request, item);
        mutex_unlock(&cache->shared->mutex);
    }
    if (ok && !*item) {
        TRY(load_entry(cache->arena, wanted, request, &cache->first));
        *item = cache->first->item;
    }
    return ok;
}

bool asset_cache_find_from_files(AssetCache *cache, const AssetLoader *loader, const char *key,
                                 const char *const *files, const void *request, const void **item) {
    char whole_key[3 * FILE_PATH_SIZE] = "";
    SharedAssetCache *shared = cache->shared;
    string_append(whole_key, sizeof whole_key, "%s", key);
    for (const char *const *file = files; *file; file++) {
        const FileStatus status = file_status(*file);
        string_append(whole_key, sizeof whole_key, "\n%" PRIx64 " %s", status.version, *file);
        if (memory_recording_find(cache->arena->diagnostics, *file) ||
            (shared && shared->max_file_bytes > 0 && status.bytes > shared->max_file_bytes)) {
            cache->shared = NULL;
        }
    }
    const bool ok = asset_cache_find(cache, loader, whole_key, request, item);
    cache->shared = shared;
    return ok;
}

static bool load_bundled_model(Arena *arena, Arena *scratch, const void *name, int sample_rate,
                               void *model) {
    (void)sample_rate;
    const BundledFile *file = NULL;
    TRY(bundle_find(BUNDLED_ASSETS, "asset", name, &file, arena->diagnostics));
    char *text = arena_copy(scratch, file->text, file->size + 1, 1);
    return text && model_parse(arena, name, text, model);
}

static bool load_model(Arena *arena, Arena *scratch, const void *path, int sample_rate,
                       void *model) {
    (void)sample_rate;
    if (memory_recording_find(arena->diagnostics, path) || !file_looks_like_json(path)) {
        return analyze_recording(arena, path, &DEFAULT_ANALYSIS_OPTIONS, model);
    }
    char *text = NULL;
    return text_read(scratch, path, &text) && model_parse(arena, path, text, model);
}

bool asset_cache_find_model(void *cache, const char *name, bool is_asset, const Model **model) {
    static const AssetLoader MODEL_LOADERS[] = {{sizeof(Model), load_model, false},
                                                {sizeof(Model), load_bundled_model, true}};
    return asset_cache_find_from_files(cache, &MODEL_LOADERS[is_asset], name,
                                       (const char *[]){is_asset ? NULL : name, NULL}, name,
                                       (const void **)model);
}

static bool load_clip(Arena *arena, Arena *scratch, const void *name, int sample_rate, void *clip) {
    return clip_load(arena, scratch, name, sample_rate, clip);
}

bool asset_cache_find_clip(void *cache, const ClipSpec *name, const Clip **clip) {
    static const AssetLoader CLIP_LOADER = {sizeof(Clip), load_clip, false};
    char key[64];
    snprintf(key, sizeof key, "%d %a", name->channel, name->loops ? name->crossfade_s : -1);
    return asset_cache_find_from_files(cache, &CLIP_LOADER, key, (const char *[]){name->path, NULL},
                                       name, (const void **)clip);
}

static bool load_digest(Arena *arena, Arena *scratch, const void *path, int sample_rate,
                        void *digest) {
    (void)scratch, (void)sample_rate;
    return digest_of_file(path, digest, arena->diagnostics);
}

bool asset_cache_find_digest(AssetCache *cache, const char *path, const Digest **digest) {
    static const AssetLoader DIGEST_LOADER = {sizeof(Digest), load_digest, true};
    return asset_cache_find(cache, &DIGEST_LOADER, path, path, (const void **)digest);
}
