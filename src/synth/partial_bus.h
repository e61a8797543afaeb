/*
 * Additive synthesis by inverse FFT (Rodet and Depalle 1992), one frame at a time for all channels.
 * Each partial adds a spectral motif, the main lobe of a Blackman-Harris window's transform, at its
 * frequency. One inverse FFT per channel then gives windowed frames that overlap by 75 %.
 */
#pragma once

#include "synth/inverse_fft.h"

/** The window's standard deviation in time, as a fraction of its length. */
#define PARTIAL_WINDOW_SIGMA 0.13851

/** The window length divided by the hop size. */
enum { PARTIAL_OVERLAP = 4 };

typedef struct {
    const InverseFft *inverse;
    const float *motifs; /**< the table from partial_motifs_open */
    Spectra sums;        /**< one per channel, with margins for motifs that cross 0 Hz or Nyquist */
    int used_bins;       /**< the bins from this one up are 0 */
} PartialBus;

/**
 * A partial around one frame. The arrays hold its values one hop before the frame's centre, at the
 * centre, and one hop after it.
 */
typedef struct {
    double cycles_per_sample[3];
    double amplitude[3];
    double cycles; /**< the phase at the centre */
} PartialFrame;

/**
 * Tabulates the motif at fractional bin offsets. Buses of any window length can share the table.
 * Fails only if memory runs out.
 */
bool partial_motifs_open(Arena *arena, const float **motifs);

/** Allocates `count` empty buses. `inverse` and `motifs` must outlive them. */
bool partial_buses_open(Arena *arena, const InverseFft *inverse, const float *motifs, int channels,
                        int count, PartialBus *buses);

/**
 * Adds amplitude · sin(2π · cycles) to each channel, times that channel's complex gain. `gains_im`
 * may be NULL for real gains. The partial must lie below the Nyquist frequency, and its amplitude
 * at the centre must not be 0.
 */
void partial_bus_add(PartialBus *bus, const PartialFrame *partial, const float *gains_re,
                     const float *gains_im);

/** The same with real gains, and one complex factor for all channels. */
void partial_bus_add_scaled(PartialBus *bus, const PartialFrame *partial, float re, float im,
                            const float *gains);

/**
 * Writes one channel's frame of `window` samples, already windowed for overlap-add, and clears that
 * channel. Call it for every channel in order. Returns false, and writes no samples, if the channel
 * is silent.
 */
bool partial_bus_flush(PartialBus *bus, int channel, float *samples);
