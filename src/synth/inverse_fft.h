/*
 * Converts the spectra of a bus to samples. The real inverse FFT is computed as a complex one of
 * half the length. Each thread needs its own InverseFft for each window length.
 */
#pragma once

#include "math/fft.h"
#include "synth/kernels/kernels.h"

typedef struct {
    int window; /**< the FFT length, in samples */
    const Kernels *kernels;
    Fft *fft;
    Spectrum twiddles; /**< e^(2πi · bin / window) for window / 2 bins */
    float *packed;     /**< scratch: the input of the complex FFT */
} InverseFft;

/** Plans the transform in `arena`. Fails only if memory runs out. */
bool inverse_fft_open(Arena *arena, int window, const Kernels *kernels, InverseFft *inverse);

/**
 * Allocates `count` zeroed spectra that hold every bin of the window, with `margin` more bins at
 * each end. `margin` must be a multiple of ROW_STEP to keep the rows aligned.
 */
bool spectra_open(Arena *arena, int window, int margin, int count, Spectra *spectra);

/** The floats that such spectra take, and their layout in memory that the caller has allocated. */
size_t spectra_floats(int window, int margin, int count);
Spectra spectra_within(float *values, int window, int margin, int count);

/**
 * Transforms `spectrum` into `window` samples, without scaling, and clears it for the next frame.
 * The bins from `used_bins`, a multiple of ROW_STEP, must already be 0. Returns false, and writes
 * no samples, if the spectrum is all zero.
 */
bool inverse_fft_flush(const InverseFft *inverse, Spectrum spectrum, int used_bins, float *samples);
