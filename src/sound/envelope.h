/*
 * The spectral envelope of a noise, and the windows with which the noise is synthesised by inverse
 * FFT (Verron et al. 2010).
 */
#pragma once

#include "base/numbers.h"

#include <stdbool.h>

enum { MAX_KNOTS = 264, MAX_LAYERS = 3, MAX_LEAKAGE_POINTS = 23 * MAX_LAYERS };

/**
 * A one-sided power spectral density: linear between knots, and 0 outside them. It does not own its
 * arrays.
 */
typedef struct {
    int count;            /**< of knots, at most MAX_KNOTS */
    const float *hz;      /**< [count], ascending */
    const float *density; /**< [count], in Pa²/Hz */
} SpectralEnvelope;

/**
 * The division of a noise into frequency ranges, called layers, each with its own window length. No
 * single window resolves both time and frequency well, so high frequencies use a short window and
 * low frequencies longer ones. Layer 0 has the highest frequencies and the shortest window.
 */
typedef struct {
    int count;                       /**< of layers */
    int window[MAX_LAYERS];          /**< the length in samples, a power of two */
    double crossover_hz[MAX_LAYERS]; /**< each layer's lower crossover; 0 for the last layer */
    int sample_rate;
} Layering;

/** The time and frequency resolution that a noise needs. */
typedef struct {
    double shortest_window_s; /**< the window for the highest frequencies */
    double longest_window_s;  /**< the longest window that is of use */
    double crossover_bin; /**< frequencies below this bin of a window move to the next longer one */
} NoiseResolution;

/**
 * Returns one sample of a Vorbis window of length `window`. At 50 % overlap its squares sum to 1,
 * so the noise power has no ripple, and its leakage is low.
 */
static inline double vorbis_window(int sample, int window) {
    return sin(PI / 2 * square(sin(PI * sample / window)));
}

/** In samples. The bins of this window fill the widest SIMD vector exactly once. */
enum { SHORTEST_WINDOW = 32 };

/** Returns the power of two nearest to `seconds` in samples, from SHORTEST_WINDOW to 2²⁰. */
int window_samples(double seconds, int sample_rate);

/**
 * Chooses the layers for a noise. A window longer than `steady_s` would smear the source's motion,
 * and is therefore restricted to the lowest frequencies.
 */
Layering layering_choose(const NoiseResolution *resolution, int sample_rate, double steady_s);

/**
 * Returns the fraction of the power at `hz` on the high side of a crossover. It rises smoothly from
 * 0 at half the crossover frequency to 1 at 1.5 times that frequency.
 */
static inline double crossover_weight(double crossover_hz, double hz) {
    return crossover_hz > 0 ? smooth_step(hz / crossover_hz - 0.5) : 1;
}

/** Returns the fraction of the power at `hz` that `layer` carries. The layers sum to 1. */
static inline double layer_weight(const Layering *layering, int layer, double hz) {
    return crossover_weight(layering->crossover_hz[layer], hz) -
           (layer > 0 ? crossover_weight(layering->crossover_hz[layer - 1], hz) : 0);
}

/** The bins of a layer's window that can hold power, if the noise has none above `top_hz`. */
static inline int layering_bins(const Layering *layering, int layer, double top_hz) {
    // A crossover's transition extends from 0.5 to 1.5 times its frequency.
    const double hz =
        lesser(top_hz, layer > 0 ? 1.5 * layering->crossover_hz[layer - 1] : INFINITY);
    return (int)lesser(hz / ((double)layering->sample_rate / layering->window[layer]) + 1.5,
                       layering->window[layer] / 2.0);
}

/** A frequency, and the fraction of the power that leaks to it. */
typedef struct {
    double hz;
    double fraction;
} LeakagePoint;

/**
 * Computes how the windows spread the power at `hz` over nearby frequencies, so that levels can be
 * corrected for leakage. Writes at most MAX_LEAKAGE_POINTS points, and returns their number.
 */
int layering_leakage(const Layering *layering, double hz, LeakagePoint *points);

/** Returns the integral of the density: the mean square pressure in Pa². */
double envelope_power(const SpectralEnvelope *envelope);

/** Returns the A-weighted power in Pa², with frequencies scaled by `pitch` and with leakage. */
double envelope_power_a(const SpectralEnvelope *envelope, double pitch, const Layering *layering);

/** Returns the power gain of the A-weighting (IEC 61672-1), which is 1 at 1 kHz. */
double a_weighting(double hz);
