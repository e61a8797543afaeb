/*
 * One frame for all channels, of noise or of waveforms. Sources add whole spectra, and one inverse
 * FFT per channel gives the samples.
 */
#pragma once

#include "base/fft.h"
#include "synth/kernels.h"

/** The Vorbis window's power has this standard deviation in time, as a share of its length. */
#define NOISE_BLUR 0.1633

/** Makes the amplitudes of Kernels.shape, times those of Kernels.draw, come out as pascals. */
#define NOISE_GAIN 0.8660254037844386

/** A spectrum without its bin at Nyquist. */
typedef struct {
    float *re, *im;
} Spectrum;

typedef struct {
    int window;
    Fft *inverse;
    const Kernels *kernels;
    RowSet re, im; /**< one row for each channel */
    int used_bins;
    /* Rows wait here, to be mixed into the channels several at a time. */
    RowSet queued_re, queued_im;
    float *queued_gains;
    int queued_bins;
    float *interleaved;
} SpectrumBus;

bool spectrum_bus_open(Arena *arena, int window, Fft *inverse, const Kernels *kernels, int channels,
                       SpectrumBus *bus);

/** Where the caller writes the spectrum that it will add next. */
Spectrum spectrum_bus_next(const SpectrumBus *bus);

/** Writes random values of these amplitudes there. */
Spectrum spectrum_bus_draw(const SpectrumBus *bus, uint64_t key, const float *amplitude, int bins);

/** Adds that spectrum, times a gain for each channel, or else through a pair of ears. */
void spectrum_bus_add(SpectrumBus *bus, int bins, const float *gains);
void spectrum_bus_add_ears(SpectrumBus *bus, int bins, const EarFilter *ears);

/** Takes each channel in turn, as `window` samples. False, with none written, if it is silent. */
bool spectrum_bus_take(SpectrumBus *bus, int channel, float *samples);
