/* The amplitudes of one layer of a voice's noise, and the key of its random values. */
#pragma once

#include "render/voice.h"

/** Fills `amplitude` for the layer's window, and returns how many bins hold any. */
int noise_shape(const Kernels *kernels, const Air *air, const Voice *voice, int layer,
                const Arrival *arrival, double gain, float *amplitude);

static inline uint64_t noise_key(const Voice *voice, int64_t frame, int layer) {
    return random_branch(voice->moment.random, frame * MAX_LAYERS + layer);
}
