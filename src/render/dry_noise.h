/*
 * The two-stage route. A frame cannot hold an echo that comes much later than its direct sound, so
 * such a noise is synthesised alone, as it is emitted, and then read as a waveform along each way.
 */
#pragma once

#include "render/chunk.h"

typedef struct DryStage DryStage;

/** Starts as all 0. */
typedef struct {
    DryStage *stages[MAX_WINDOW_LOG2 + 1];
    size_t capacity;
    float *room;
    /* The last voice's samples, at twice the scene's rate. Number 0 is at time `first` / that rate.
     */
    Stored stored;
    int64_t first;
} DryNoise;

/** Between these times of emission. The samples are the same whatever the stretch. */
bool dry_noise_make(DryNoise *dry, const Chunk *chunk, const Voice *voice, double from_s,
                    double to_s);
