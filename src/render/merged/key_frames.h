/*
 * The covariance of one source at its key frames. A key is a frame of the shortest window. In each
 * group of keys, each part gets a span, and is evaluated at the multiples of that power of two. The
 * parts with the longest span are summed first, and the sums are interpolated to the keys of the
 * next shorter one. The slowest parts are evaluated only at the ends of a block of several groups.
 */
#pragma once

#include "render/merged/path_sum.h"

/** The covariances of one layer over a block, or over a group. Keys count from its start. */
typedef struct {
    float *values;
    int step;          /**< keys from one covariance in `values` to the next */
    int span;          /**< of the keys that are filled; 0 while none is */
    FrameRange needed; /**< the keys of the chunk's frames; empty if the layer is unused */
} KeyGrid;

typedef enum { TIER_BLOCK, TIER_GROUP, TIERS } Tier;

/** The key frames of one window length. */
typedef struct {
    PathSumLayer paths;
    int step; /**< keys per frame */
    int bins; /**< in the current block; 0 if the layer is unused there */
    KeyGrid grids[TIERS];
    /** The sum of the leading parts at the end of the last group, which is the next one's start. */
    Covariance carried;
    int64_t carried_key; /**< on the scene's grid */
} KeyLayer;

typedef struct {
    NoisePaths paths;
    int spans[TIERS]; /**< in the current block and group; 0 if it adds nothing there */
    bool led;         /**< it was one of the parts that the last group summed first, onto zeros */
} MergedPart;

/** One thread's state. */
typedef struct {
    const Chunk *chunk;
    int entries, hop;
    PathSum sum;
    KeyLayer layers[MAX_LAYERS]; /**< each is allocated on first use */
    /* The current source, which the caller sets. */
    MergedPart *parts;
    int part_count;
    int64_t first_keys[TIERS]; /**< of the current block and group, on the scene's grid */
    int sizes[TIERS];
} KeyFrames;

/** `keys` must start zeroed, and not move afterwards. These fail only if memory runs out. */
bool key_frames_open(const Chunk *chunk, KeyFrames *keys);

/** Moves to the block of `size` keys that begins at `first_key`. */
bool key_frames_sum_block(KeyFrames *keys, int64_t first_key, int size);

/** Moves to a group within that block, and fills the keys that the chunk's frames need. */
bool key_frames_sum_group(KeyFrames *keys, int64_t first_key);

/** Writes the covariances around a needed key of the group, and returns its fraction of the way. */
float key_frames_around(const KeyFrames *keys, const KeyLayer *layer, int key, Covariance ends[2]);
