/*
 * Sums the propagation paths of one noise into the covariance of the output channels, at one
 * instant. Paths interfere as far as a window resolves their comb filter. Later ones add by energy.
 */
#pragma once

#include "render/filter/air_filter.h"
#include "render/filter/path_filter.h"
#include "render/merged/covariance.h"
#include "render/noise/noise_hrtf.h"
#include "render/voice/chunk.h"

/** The voices of one merged noise, one for each path. */
typedef struct {
    const Voice *voices;
    int count;
} NoisePaths;

enum { RECENT_HRTFS = 8 };

/** An HRTF that has been interpolated to the bins of a long window. */
typedef struct {
    NoiseHrtf buffers;
    Vec3 direction;
    BinauralFilter filter;
} RecentHrtf;

/** The buffers for one window length. */
typedef struct {
    int window;
    AirFilter air;
    PathFilter filter;
    RecentHrtf hrtfs[RECENT_HRTFS];
    int hrtf_count; /**< how many have been computed since path_sum_forget; the oldest gives way */
    Spectra rows;   /**< a path's spectrum at three stages */
    Spectra slots[2]; /**< the sums of the paths in two consecutive slots of delay */
} PathSumLayer;

/** One thread's state. */
typedef struct {
    const Chunk *chunk;
    List arrivals; /**< the paths at the current instant */
    List order;    /**< pointers to them, the earliest first */
} PathSum;

/** `sum` must not move afterwards. Both functions fail only if memory runs out. */
bool path_sum_open(const Chunk *chunk, PathSum *sum);
bool path_sum_layer_open(const Chunk *chunk, int window, PathSumLayer *layer);

/** The index of the voice's layer that has this window, or -1. */
int path_sum_layer_of(const Voice *voice, int window);

/**
 * Evaluates the paths at the time of `pose`, for frequencies up to `max_hz`. Fails only if memory
 * runs out.
 */
bool path_sum_trace(PathSum *sum, const NoisePaths *paths, const Pose *pose, double max_hz);

/** Paths from nearly one direction share an HRTF, until this is called. Call it for each instant.
 */
static inline void path_sum_forget(PathSumLayer *layer) {
    layer->hrtf_count = 0;
}

/** Adds the traced paths' noise in one layer, if it has such a layer. */
void path_sum_add(const PathSum *sum, PathSumLayer *layer, const Covariance *covariance);
