/*
 * One frame of noise for all channels. Sources add their spectra, and one inverse FFT per channel
 * and a power-complementary window give samples that overlap the next frame's by half.
 */
#pragma once

#include "base/fft.h"
#include "synth/kernels.h"

/** The Vorbis window's power has this standard deviation in time, as a share of its length. */
#define NOISE_BLUR 0.1633

/** Makes the amplitudes of Kernels.shape, times those of Kernels.draw, come out as pascals. */
#define NOISE_GAIN 0.8660254037844386

/** What all threads share for one window length. */
typedef struct {
    int window;
    Fft *fft;
    float *taper;
} NoiseStage;

typedef struct {
    const NoiseStage *stage;
    const Kernels *kernels;
    RowSet re, im; /**< one row for each channel, without the bin at Nyquist */
    int used_bins;
    /* Rows wait here, to be mixed into the channels several at a time. */
    RowSet queued_re, queued_im;
    float *queued_gains;
    int queued_bins;
    float *spectrum;
} NoiseBus;

bool noise_stage_open(Arena *arena, int window, NoiseStage *stage);
bool noise_bus_open(Arena *arena, const NoiseStage *stage, const Kernels *kernels, int channels,
                    NoiseBus *bus);

/** Adds a new random stream with these amplitudes, times a gain for each channel. */
void noise_bus_add(NoiseBus *bus, uint64_t key, const float *amplitude, int bins,
                   const float *gains);

/** The same through a pair of ears. */
void noise_bus_add_ears(NoiseBus *bus, uint64_t key, const float *amplitude, int bins,
                        const EarFilter *ears);

/** Takes each channel in turn, as `window` samples. False, with none written, if it is silent. */
bool noise_bus_take(NoiseBus *bus, int channel, float *samples);
