/*
 * The inner loops of synthesis, as a table of functions that is chosen at run time. plain.c is the
 * reference implementation; vector.c computes the same with SIMD, and is built once for each
 * instruction set.
 *
 * A row is an array of floats, usually one per FFT bin. Unless stated otherwise, rows are aligned
 * to 64 bytes, and their length `bins` is a multiple of ROW_STEP.
 */
#pragma once

#include "base/diagnostics.h"

#include <stddef.h>
#include <stdint.h>

enum {
    ROW_STEP = 16,      /**< floats in the widest vector */
    MOTIF_BINS = 8,     /**< the bins that one partial adds to */
    MAX_MIXED_ROWS = 16 /**< the most spectra that `mix` takes in one call */
};

/**
 * The kernels that compute noise amplitudes and that interpolate segments may write this many
 * floats past the end of a row.
 */
enum { ROW_SLACK = 2 * ROW_STEP };

/**
 * The sinc interpolator has SINC_TAPS taps, of which SINC_BEFORE precede the sample at the
 * position's integer part. It is tabulated at SINC_STEPS fractional positions per sample.
 */
enum { SINC_TAPS = 16, SINC_BEFORE = 7, SINC_STEPS = 256 };

/** Rounds a number of bins up to a multiple of ROW_STEP. */
static inline int row_length(int bins) {
    return (bins + ROW_STEP - 1) / ROW_STEP * ROW_STEP;
}

/**
 * Air absorption (ISO 9613-1) in the form of Absorption, but with the loss in log2 of amplitude per
 * metre (1 is 6.02 dB/m): f² · (classical + Σ strength / (relaxation + f²)), with f in kHz.
 */
typedef struct {
    float classical;
    float strength[2];   /**< for oxygen and nitrogen */
    float relaxation[2]; /**< their squared relaxation frequencies, in kHz² */
    float bin_khz2;      /**< the squared bin spacing, in kHz² */
} AirCoefficients;

/** Air absorption over one path. Each bin's gain is 2^(-log2_loss_per_m[bin] · distance_m). */
typedef struct {
    const float *log2_loss_per_m; /**< NULL if the air absorbs nothing */
    float distance_m;
} AirLoss;

/**
 * The spectrum of one layer of a noise at the receiver: a piecewise linear power spectral density,
 * with the Doppler shift, gain and air absorption of its propagation path.
 */
typedef struct {
    int count;            /**< the number of knots */
    const float *hz;      /**< each knot's frequency at the source, ascending */
    const float *density; /**< the power per hertz at each knot */
    float bins_per_hz;    /**< maps the knots to bins, including pitch and Doppler shift */
    float gain;
    /**
     * The reciprocals of the layer's crossover frequencies in bins, or 0 for no crossover. Each
     * crossover fades from 0.5 to 1.5 times its frequency.
     */
    float inverse_lower_crossover;
    float inverse_upper_crossover;
    AirLoss air;
} NoiseShape;

/** The radians by which the left ear leads, and the right ear lags, beyond a linear phase. */
typedef struct {
    const float *radians;
    int bins; /**< a multiple of ROW_STEP; higher bins have none */
} ExcessPhase;

/** An HRTF pair as a gain per bin for each ear, with the ITD as a linear phase. */
typedef struct {
    const float *left, *right;
    float phase_per_bin; /**< radians per bin by which the left ear leads and the right ear lags */
    const float *left_im, *right_im; /**< NULL if the responses are real */
    ExcessPhase excess;
} BinauralFilter;

/** A BinauralFilter whose real gains are the weighted sum of three HRTF pairs. */
typedef struct {
    const float *left[3];
    size_t right_offset; /**< the offset in floats from each left row to its right row */
    float weight[3];
    float phase_per_bin; /**< as in BinauralFilter */
    ExcessPhase excess;
} BinauralBlend;

/**
 * The gains and the interaural coherence c of binaural noise, for each bin. From independent
 * streams x and y, the left ear gets left · x, and the right ear gets
 * right · (c · x + √(1 - |c|²) · y).
 */
typedef struct {
    float *left, *right;
    float *coherence_re, *coherence_im;
} BinauralCovariance;

/**
 * A run of bins, from `first_bin` to the next segment's, that is interpolated linearly between the
 * values at `node` and `node` + 1.
 */
typedef struct {
    int first_bin;
    int node;
    float fraction;         /**< the interpolation fraction at `first_bin` */
    float fraction_per_bin; /**< the fraction's increase per bin */
} Segment;

/** A transfer function: a complex gain for each bin, times a linear phase. */
typedef struct {
    const float *re, *im;
    float phase_per_bin; /**< radians per bin; negative for a delay */
} FrequencyResponse;

/** The arguments of one block of sinc interpolation. */
typedef struct {
    const float *table;   /**< SINC_STEPS + 1 rows of SINC_TAPS weights */
    const float *samples; /**< the input, which must extend to every tap of every position */
    /**
     * The coefficients, constant first, of the cubic in i that gives the input position of output
     * i, in samples. Positions must not be negative.
     */
    double position[4];
    float gain, gain_step; /**< output i is scaled by gain + i · gain_step */
} SincRead;

/** The contribution of one partial to the spectra of one frame. */
typedef struct {
    const float *motif;    /**< two consecutive table rows of MOTIF_BINS values */
    float fraction;        /**< the interpolation fraction from the first row to the second */
    float re, im;          /**< the complex amplitude */
    const float *gains_re; /**< one for each channel */
    const float *gains_im; /**< NULL if the gains are real */
} PartialMotif;

/** `count` rows, `stride` floats apart. */
typedef struct {
    float *values;
    size_t stride;
    int count;
} RowSet;

typedef struct {
    double energy; /**< the sum of squares */
    float peak;    /**< the largest absolute value */
} RowStatistics;

/** The spectrum of a real signal, as separate real and imaginary rows without the Nyquist bin. */
typedef struct {
    float *re, *im;
} Spectrum;

/** `count` spectra, `stride` floats apart. */
typedef struct {
    float *re, *im;
    size_t stride;
    int count;
} Spectra;

static inline Spectrum spectra_row(const Spectra *spectra, int row) {
    const size_t at = (size_t)row * spectra->stride;
    return (Spectrum){spectra->re + at, spectra->im + at};
}

/** One implementation of all kernels. */
typedef struct {
    const char *name; /**< the value of EARSHOT_KERNELS that selects it */
    /**
     * Writes each bin's amplitude: the square root of the power within half a bin of its centre,
     * after the crossovers, times the gain and the air absorption.
     */
    void (*noise_amplitudes)(const NoiseShape *shape, int bins, float *amplitude);
    /**
     * Writes each amplitude times a random complex value, whose parts are uniform from -1 to 1 and
     * depend only on `key` and the bin.
     */
    void (*random_spectrum)(uint64_t key, const float *amplitude, int bins, float *re, float *im);
    /** Evaluates the air absorption per metre at each bin, for use in an AirLoss. */
    void (*air_loss_per_bin)(const AirCoefficients *air, int bins, float *log2_loss_per_m);
    /** Applies air absorption to a spectrum in place. */
    void (*apply_air_loss)(const AirLoss *air, int bins, float *re, float *im);
    /**
     * Adds each spectrum of `from` to each channel of `to`, with `gains` as [spectrum][channel].
     */
    void (*mix)(const Spectra *from, const float *gains, int bins, const Spectra *to);
    /** Writes the weighted sum of three rows, each read from `offset` onwards. */
    void (*weighted_sum)(const float *const rows[3], const float weight[3], size_t offset, int bins,
                         float *sum);
    /**
     * Interpolates complex `values`, given at nodes, onto the bins of `rows`. The list of segments
     * ends with one whose `first_bin` is at least `bins`.
     */
    void (*interpolate_segments)(const Segment *segments, const Spectrum *values, int bins,
                                 const Spectrum *rows);
    /** Filters `from` for each ear, and adds it to spectra 0 (left) and 1 (right) of `to`. */
    void (*add_binaural)(const BinauralFilter *hrtf, Spectrum from, int bins, const Spectra *to);
    /** Filters and adds likewise, interpolating the HRTF in the same pass. */
    void (*add_binaural_blend)(const BinauralBlend *hrtf, Spectrum from, int bins,
                               const Spectra *to);
    /**
     * Mixes two independent noise streams, spectra 0 and 1 of `from`, and adds them to the two ears
     * in `to`. The covariance is interpolated from pairs[0] to pairs[1] by `fraction`.
     */
    void (*add_binaural_noise)(const BinauralCovariance pairs[2], float fraction,
                               const Spectra *from, int bins, const Spectra *to);
    /**
     * Accumulates the unnormalised covariance of a filter with real gains: each ear's power in its
     * gain row, and the cross-spectrum right · conj(left) in the coherence rows.
     */
    void (*add_covariance)(const BinauralFilter *hrtf, int bins, const BinauralCovariance *sums);
    /**
     * Adds the powers of the spectra in `from`, and their cross-spectra with the first, to rows
     * that lie `stride` floats apart. Row 0 is the power of spectrum 0. Each other spectrum y has
     * three rows: its power, and the two parts of y · conj(spectrum 0). Clears the spectra.
     */
    void (*add_cross_spectra)(const Spectra *from, int bins, float *rows, size_t stride);
    /**
     * Adds noise whose rows, as above with a stride of `bins`, lie at `fraction` of the way from
     * ends[0] to ends[1]. Stream 0 gives spectrum 0 and what follows from it, and each other stream
     * the rest of its own spectrum. `to` gets the last `to->count` of the spectra.
     */
    void (*add_covariant_noise)(const float *const ends[2], float fraction, const Spectra *streams,
                                int bins, const Spectra *to);
    /** Adds a partial to the first MOTIF_BINS bins of each channel, which need no alignment. */
    void (*add_motif)(const PartialMotif *partial, const Spectra *to);
    /**
     * Packs the spectrum of a real signal of 2 · `bins` samples into `bins` interleaved complex
     * values, whose complex inverse FFT is that signal. `twiddles` holds e^(iπ · bin / bins). The
     * bins of `from` must be 0 from `used` up to and including index `bins`.
     */
    void (*pack_real_spectrum)(Spectrum from, Spectrum twiddles, int used, int bins, float *packed);
    /** Multiplies a spectrum by a transfer function. `to` may be the same as `from`. */
    void (*filter)(const FrequencyResponse *response, Spectrum from, int bins, Spectrum to);
    /** Adds `count` interpolated samples, a multiple of ROW_STEP, to `sum`. */
    void (*resample)(const SincRead *read, int count, float *sum);
    /** Adds Σ taps[k] · samples[i + k] to sum[i], for i below `count`, a multiple of 64. */
    void (*convolve)(const float *samples, const float *taps, int tap_count, int count, float *sum);
    /** Adds the product of two spectra of `bins` interleaved complex numbers to `sum`. */
    void (*add_product)(const float *a, const float *b, int bins, float *sum);
    /** Multiplies `count` samples, a multiple of ROW_STEP, by `gain`, and measures the result. */
    RowStatistics (*scale_and_measure)(float gain, int count, float *row);
} Kernels;

/** The scalar reference implementation. */
extern const Kernels PLAIN_KERNELS;

/**
 * Lists the implementations that this processor can run, slowest first, and returns their number.
 * `kernels` must hold 4 entries.
 */
int kernels_available(const Kernels **kernels);

/**
 * Selects the implementation that the environment variable EARSHOT_KERNELS names, or else the
 * fastest. Fails if the variable names one that this processor cannot run.
 */
bool kernels_choose(const Kernels **kernels, Diagnostics *diagnostics);

/** Keeps a coherence c below 1, where √(1 - |c|²) would magnify rounding errors. */
#define COHERENCE_RIDGE 1e-4F

/*
 * The constants of the counter-based hash that generates noise. Each of its two xorshift-multiply
 * rounds takes 32 bits of the key.
 */
#define HASH_STEP 0x9E3779B9U
#define HASH_FIRST 0x21F0AAADU
#define HASH_SECOND 0x735A2D97U
