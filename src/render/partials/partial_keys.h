/*
 * In standard quality, the transfer function of a voice's partials comes from key frames. It holds
 * all that depends on frequency: the equaliser, the air, the directivity, the surfaces and the
 * HRTF. Blocks of frames on a fixed grid are bisected until a parabola through three keys follows
 * it.
 */
#pragma once

#include "render/voice/chunk.h"

enum { PARTIAL_KEY_BLOCK = 32 };

/** A partial's complex gain for each ear. Any other format has only the first. */
typedef struct {
    float re[2], im[2];
} EarGains;

typedef struct {
    EarGains gains;
    float hz; /**< as received; 0 if the partial is silent, and has no gains */
    float amplitude_pa;
} PartialKey;

/** The path at one frame, from which the gains at any frequency follow. */
typedef struct {
    int64_t frame;
    PathResponse response;
    SurfaceTransfer surfaces;
    HrtfBlend hrtf;
} PartialPath;

/** One thread's state. It serves one voice at a time. */
typedef struct {
    const Chunk *chunk;
    const Voice *voice;
    int hop, count;
    Partial *emitted;  /**< scratch */
    PartialKey *keys;  /**< [frame of the block, and its end][partial] */
    int64_t block;     /**< the first frame of the current block */
    uint64_t computed; /**< a bit for each of its keys */
    int max_step;      /**< the most frames between two keys in it */
    int first, step;   /**< the three keys of the current parabola; `step` is 0 if there is none */
    int64_t frame;
    float
        weights[3]; /**< of those keys in the current frame, and the same without the correction */
    float plain_weights[3];
    PartialPath path;
    /** Unless the output is binaural: the panner's gains in the last three frames, in turn. */
    float recent_gains[3][MAX_CHANNELS];
    int pan_count;
    float channel_gains[MAX_CHANNELS]; /**< for the current frame */
} PartialKeys;

/** Fails only if memory runs out. */
bool partial_keys_open(const Chunk *chunk, PartialKeys *keys);

void partial_keys_begin(PartialKeys *keys, const Voice *voice, int hop);

/** Pans the next frame, unless the output is binaural. */
void partial_keys_pan(PartialKeys *keys, const Arrival *arrival, const Axes *head);

/** Moves to the frame before the last one panned, and computes the keys that it needs. */
void partial_keys_seek(PartialKeys *keys, int64_t frame);

/** The gains of a partial in that frame. */
EarGains partial_keys_gains(PartialKeys *keys, int partial, double received_hz);
