/* The magnitude spectrum of one layer of a voice's noise, and the key of its random values. */
#pragma once

#include "render/filter/air_filter.h"
#include "render/voice/voice.h"

/** A voice's noise as it is emitted at one time. It points into itself, and must not be copied. */
typedef struct {
    const Voice *voice;
    SpectralEnvelope envelope;
    double pitch;
    float density[MAX_KNOTS];
} NoiseEmission;

static inline void noise_emission_at(const Voice *voice, double emission_s,
                                     NoiseEmission *emission) {
    const Instant instant = voice_instant(voice, emission_s);
    emission->voice = voice;
    emission->envelope =
        sound_noise_at(voice->sound, &instant, emission->density, &emission->pitch);
}

/**
 * Writes the amplitude of each bin of the layer's window, including the Doppler shift, the
 * crossovers, `gain` and, unless `air` is NULL, air absorption. `amplitude` holds window / 2 +
 * ROW_SLACK floats. Returns the number of bins in use, which is 0 if the noise has no power in this
 * layer.
 */
int noise_shape_of(const Kernels *kernels, AirFilter *air, const NoiseEmission *emission, int layer,
                   const Arrival *arrival, double gain, float *amplitude);

/** The same for what the voice emits at the arrival's emission time. */
static inline int noise_shape(const Kernels *kernels, AirFilter *air, const Voice *voice, int layer,
                              const Arrival *arrival, double gain, float *amplitude) {
    NoiseEmission emission;
    noise_emission_at(voice, arrival->emission_s, &emission);
    return noise_shape_of(kernels, air, &emission, layer, arrival, gain, amplitude);
}

/** The random key of one frame of one layer. It is the same on every path of a sound. */
static inline uint64_t noise_key(const Voice *voice, int64_t frame, int layer) {
    return random_branch(voice->instant.random, frame * MAX_LAYERS + layer);
}

/**
 * The key of one of a wide source's independent streams. They are 2^20 counter steps apart, so that
 * no two of their bins share a random value.
 */
static inline uint64_t noise_stream_key(uint64_t key, int stream) {
    return key >> 32U << 32U | (uint32_t)((uint32_t)key + ((uint32_t)stream << 20U) * HASH_STEP);
}
