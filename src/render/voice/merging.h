/*
 * Decides which noise standard quality merges (render/merged/), and with which windows. Merged
 * noise cannot follow a sudden start or end. Around one, the noise is rendered as in exact quality,
 * and the two renditions crossfade at constant power.
 */
#pragma once

#include "render/voice/chunk.h"

/**
 * Merged noise has MAX_LAYERS windows, each MERGED_WINDOW_RATIO times as long as the one before.
 * Its key frames are planned in groups of MERGED_GROUP hops of the shortest window.
 */
enum { MERGED_WINDOW_RATIO = 4, MERGED_GROUP = 32 };

static inline int merged_window(int sample_rate, int layer) {
    return window_samples(1024.0 / 48000, sample_rate) << (unsigned)(2 * layer);
}

/** The keys in a block. A source of many parts has several groups in one, for its distant parts. */
static inline int merged_block_keys(const Source *source) {
    return source->sound.parts.bounds.max_simultaneous > 30 ? 4 * MERGED_GROUP : MERGED_GROUP;
}

/** The groups or blocks of `keys` keys that hold the chunk's frames of any window. */
static inline FrameRange merged_blocks(const Chunk *chunk, int keys) {
    const int rate = chunk->scene->output.sample_rate;
    const int samples = keys * merged_window(rate, 0) / 2;
    const int hop = merged_window(rate, MAX_LAYERS - 1) / 2;
    const FrameRange frames = chunk_frames(chunk, 2 * hop, hop);
    return (FrameRange){floor_divide(frames.first * hop, samples),
                        floor_divide(frames.last * hop, samples)};
}

struct MergedNoise {
    Layering layering;
    /** The longest spacing of key frames that the sound allows, and the same while it fades. */
    double spacing_s, fading_spacing_s;
    Gate others[2]; /**< of the renditions that take its place at times; they may never open */
    /** The emission times of its start, its end, the end of all rises and the start of all falls.
     */
    double emitted_s[4];
};

/**
 * Returns whether the noise of a voice without a path yet is to be merged, and if so fills `plan`.
 * The voice sounds between the emission times `from_s` and `to_s`.
 */
bool merging_plan(const Chunk *chunk, const Voice *voice, double from_s, double to_s,
                  MergedNoise *plan);

/** Lets another rendition take over within a slow gate. Returns false if the plan has one already.
 */
bool merging_make_way(const Gate *gate, MergedNoise *plan);

/** The amplitude factor of a merged voice's gates and crossfades, at an emission time. */
double merging_gate_gain(const Voice *voice, double emission_s);
