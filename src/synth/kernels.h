/*
 * The inner loops. kernels_plain.c says what each one computes; kernels_vector.c computes the same
 * and is built once for each instruction set.
 *
 * A row is aligned to 64 bytes, and `bins` is a multiple of ROW_STEP.
 */
#pragma once

#include "base/report.h"

#include <stddef.h>
#include <stdint.h>

enum { ROW_STEP = 16, MOTIF_BINS = 8, MOTIF_FLOATS = 2 * MOTIF_BINS };

/** A sinc has SINC_BEFORE taps before the sample that a place lies at or after. */
enum { SINC_TAPS = 16, SINC_BEFORE = 7, SINC_STEPS = 256 };

static inline int row_length(int bins) {
    return (bins + ROW_STEP - 1) / ROW_STEP * ROW_STEP;
}

/** As Absorption, with the frequency in bins and the whole distance in it: halvings of amplitude.
 */
typedef struct {
    float classical;
    float strength[2];
    float relaxation[2];
    float per_bin2; /**< kHz² over bins²; 0: no loss */
} AirLoss;

/** A noise's spectrum as it is heard: straight lines between knots, and what the way did to it. */
typedef struct {
    int count;
    const float *hz;
    const float *density;
    float bins_per_hz; /**< the Doppler shift is in this */
    float gain;
    float per_lower_crossover; /**< 1 over the layer's crossovers in bins; 0 where it has none */
    float per_upper_crossover;
    AirLoss air;
} NoiseShape;

/** The left ear leads, and the right ear lags, by `turn` radians for each bin. */
typedef struct {
    const float *left, *right;
    float turn;
    const float *left_im, *right_im; /**< NULL if the responses are real */
} EarFilter;

/** A complex gain for each bin, and a turn of this many radians for each. */
typedef struct {
    const float *re, *im;
    float turn;
} Response;

/** Output i is read at the cubic `place` of i, which is not negative, times gain + i × gain_step.
 */
typedef struct {
    const float *table;
    const float *samples;
    double place[4];
    float gain, gain_step;
} SincRead;

/** One partial in one frame. */
typedef struct {
    const float *motif; /**< two rows of MOTIF_FLOATS, between which it lies */
    float between;
    float re, im;
    const float *gains_re;
    const float *gains_im; /**< NULL if all are 0 */
} Stamp;

/** `count` rows, `stride` floats apart. */
typedef struct {
    float *values;
    size_t stride;
    int count;
} RowSet;

typedef struct {
    const char *name;
    /** Each bin's amplitude: the root of the power that falls within half a bin of it. */
    void (*shape)(const NoiseShape *shape, int bins, float *amplitude);
    /** Amplitude times random complex values, each part uniform from -1 to 1. */
    void (*draw)(uint64_t key, const float *amplitude, int bins, float *re, float *im);
    /** Multiplies a spectrum by what the air leaves of it. */
    void (*absorb)(const AirLoss *air, int bins, float *re, float *im);
    /** Adds each row of `from`, times gains[row × to->count + channel], to each row of `to`. */
    void (*mix)(const RowSet *from, const float *gains, int bins, const RowSet *to);
    /** The weighted sum of three rows, each read from `offset` on. */
    void (*blend)(const float *const rows[3], const float weight[3], size_t offset, int bins,
                  float *sum);
    /** Adds a spectrum to rows 0 and 1 of `to_re` and `to_im`, through the two ears. */
    void (*to_ears)(const EarFilter *ears, const float *re, const float *im, int bins,
                    const RowSet *to_re, const RowSet *to_im);
    /** Adds a motif to MOTIF_BINS interleaved complex bins of each row; these are not aligned. */
    void (*stamp)(const Stamp *stamp, const RowSet *to);
    /** Multiplies a spectrum by a response. */
    void (*filter)(const Response *response, int bins, float *re, float *im);
    /** Adds `count` outputs. The table has a row of SINC_TAPS for each of SINC_STEPS + 1 places. */
    void (*resample)(const SincRead *read, int count, float *sum);
    /** Adds Σ taps[k] × samples[i + k] to each of `count` sums, a multiple of 64. */
    void (*convolve)(const float *samples, const float *taps, int tap_count, int count, float *sum);
} Kernels;

extern const Kernels PLAIN_KERNELS;

/** Those that this processor can run, slowest first. Fills at most 4 and returns their number. */
int kernels_available(const Kernels **kernels);

/** The fastest, or those that the environment variable EARSHOT_KERNELS names. */
bool kernels_choose(const Kernels **kernels, Report *report);

/* The constants of the hash that draws noise. Its two rounds each take half of the key. */
#define HASH_STEP 0x9E3779B9U
#define HASH_FIRST 0x21F0AAADU
#define HASH_SECOND 0x735A2D97U
