/*
 * HRTFs for noise, as magnitudes and an ITD, resampled to the bins of one window length. Everywhere
 * here, a direction is a unit vector in the head's axes and `bins` is a multiple of ROW_STEP.
 */
#pragma once

#include "scene/output.h"
#include "spatial/spread.h"
#include "synth/inverse_fft.h"

typedef struct {
    const Hrtf *set;
    const Kernels *kernels;
    int window;
    double rad_per_bin_per_s; /**< each ear's phase shift per bin, per second of ITD */
    /** For interpolation from the HRTF's bins; NULL unless those are coarser than the window's. */
    const Segment *segments;
    float *measured[2];     /**< each ear's magnitudes at the HRTF's bins */
    float *rows[2];         /**< each ear's magnitudes at the window's bins */
    float *excess_phase;    /**< at the window's bins */
    Spectra unit;           /**< a spectrum of ones */
    Spectra common;         /**< each ear's response to the part that all points share */
    float *common_power[2]; /**< each ear's power per bin, which `common` is scaled to */
} NoiseHrtf;

/**
 * Prepares for a window length. `output` must be binaural. Fails if memory runs out.
 */
bool noise_hrtf_open(Arena *arena, const Output *output, const Kernels *kernels, int window,
                     NoiseHrtf *hrtf);

/**
 * Filters `from` by the HRTF for a direction, times `gain`, and adds it to the two ears in `to`.
 */
void noise_hrtf_add(NoiseHrtf *hrtf, Vec3 direction, double gain, Spectrum from, int bins,
                    const Spectra *to);

/** The HRTF for a direction, times `gain`. Valid until the next call of any noise_hrtf function. */
BinauralFilter noise_hrtf_filter(NoiseHrtf *hrtf, Vec3 direction, double gain, int bins);

/**
 * The complex filter for the coherent part of a wide source, which all its points share. Valid
 * until the next call of any noise_hrtf function.
 */
BinauralFilter noise_hrtf_coherent_filter(NoiseHrtf *hrtf, const Spread *spread, int bins);

/** Writes the gains of the two ears and their coherence, for noise from all points of a source. */
void noise_hrtf_covariance(NoiseHrtf *hrtf, const Spread *spread, int bins,
                           const BinauralCovariance *covariance);

/** The amplitude of the part of a point's signal that is independent of the other points. */
static inline double spread_incoherent_gain(const Spread *spread, int point) {
    return spread->count > 1 ? sqrt(spread->power_fraction[point] * (1 - spread->coherence)) : 1;
}
