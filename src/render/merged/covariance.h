/*
 * The covariance of the output channels at each bin, which is all there is to know of a steady
 * noise. Covariances of independent noises add, and interpolating them keeps the power.
 *
 * It relates a list of entries. The first is the reference: channel 0, or the pressure if the
 * channels are loudspeakers. Each entry has its exact power, and its exact cross-spectrum with the
 * reference. With more than two entries, what does not follow from the reference has one
 * correlation for all bins, which comes from the directions and energies of the paths.
 */
#pragma once

#include "spatial/panner.h"
#include "synth/inverse_fft.h"

/** `values` holds the rows of Kernels.add_cross_spectra, and then any entries × entries matrix.
 * That is of doubles, since factoring it magnifies rounding errors. */
typedef struct {
    float *values;
    int entries, bins;
} Covariance;

/** The channels are the last entries. */
static inline int covariance_entries(const Panner *panner) {
    return panner->channels + (panner->preserves_power && panner->channels > 2);
}

/** The size of `values`, a multiple of ROW_STEP. */
int covariance_floats(int entries, int bins);

void covariance_copy(const Covariance *from, float *values);

/** Writes the covariance at `fraction` of the way from `ends[0]` to `ends[1]`. */
void covariance_interpolate(const Kernels *kernels, const Covariance ends[2], float fraction,
                            const Covariance *to);

/** Adds one signal, given as a spectrum for each entry. Clears the first `bins` of `signal`. */
void covariance_add_signal(const Kernels *kernels, const Covariance *covariance,
                           const Spectra *signal, int bins);

/** Tells the covariance of a path with this energy, and this gain in each entry. */
void covariance_add_direction(const Covariance *covariance, const float *gains, double energy);

/** Scratch for drawing noise of one window length. */
typedef struct {
    const Kernels *kernels;
    float *ones;
    Spectra streams;     /**< one for each entry */
    Spectra independent; /**< those from which they are mixed */
    double *matrix, *columns;
    float *gains;
} CovarianceSampler;

bool covariance_sampler_open(Arena *arena, const InverseFft *inverse, int entries,
                             CovarianceSampler *sampler);

/**
 * Adds one frame of noise to the channels in `to`. Its covariance lies at `fraction` of the way
 * from `ends[0]` to `ends[1]`. The reference gets the same random values in every format.
 */
void covariance_draw(CovarianceSampler *sampler, const Covariance ends[2], float fraction,
                     uint64_t key, const Spectra *to);
