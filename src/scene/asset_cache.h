/*
 * A cache of the assets that scenes load from files: models, recordings, HRTF sets and file
 * digests. An asset is loaded once for each scene, or once for all scenes that share a cache.
 */
#pragma once

#include "config/digest.h"
#include "os/threads.h"
#include "sound/basic/clip.h"
#include "sound/model/model.h"
#include "spatial/panner.h"

typedef struct CachedAsset CachedAsset;

/**
 * A thread-safe cache for many scenes, such as those of a batch. Initialise `mutex` to
 * MUTEX_UNLOCKED and the rest to 0. Free `arena` once none of the scenes is in use.
 */
typedef struct {
    Arena arena;
    CachedAsset *first;
    int large_count;        /**< how many of the assets count against the cache's limit */
    int64_t max_file_bytes; /**< an asset from a larger file is not shared; 0 for no limit */
    Mutex mutex;
} SharedAssetCache;

/** The cache of one scene. */
typedef struct {
    Arena *arena;             /**< owns the assets that are not in the shared cache */
    SharedAssetCache *shared; /**< may be NULL */
    int sample_rate;          /**< assets are loaded for this rate, in Hz */
    CachedAsset *first;
} AssetCache;

/** How to load one kind of asset. Its address identifies the kind, so it must be static. */
typedef struct {
    size_t size; /**< of the asset's struct, in bytes */
    /** Fills the zeroed `item`, with its data in `arena`. `scratch` is freed after the call. */
    bool (*load)(Arena *arena, Arena *scratch, const void *request, int sample_rate, void *item);
    bool is_small; /**< the shared cache may hold any number of these */
} AssetLoader;

/**
 * Finds an asset, and loads it from `request` if it is not cached. `key` and `files`, a list that
 * ends with NULL, must distinguish the request from all others to the same loader. An asset is
 * loaded again if one of its files has changed. `*item` belongs to the cache. Fails if loading
 * does.
 */
bool asset_cache_find_from_files(AssetCache *cache, const AssetLoader *loader, const char *key,
                                 const char *const *files, const void *request, const void **item);

/**
 * SoundContext.find_model for an AssetCache. `name` is a bundled model if `is_asset` is set, and
 * otherwise a path. An audio file is analysed into a model with the default options.
 */
bool asset_cache_find_model(void *cache, const char *name, bool is_asset, const Model **model);

/** SoundContext.find_clip for an AssetCache. */
bool asset_cache_find_clip(void *cache, const ClipSpec *name, const Clip **clip);

/** Finds the SHA-256 digest of a file. */
bool asset_cache_find_digest(AssetCache *cache, const char *path, const Digest **digest);
