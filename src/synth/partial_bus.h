/*
 * One frame of partials for all channels. Each adds the spectrum of a Blackman-Harris window at
 * its frequency, and one inverse FFT per channel gives samples that overlap by three quarters.
 */
#pragma once

#include "base/fft.h"
#include "synth/kernels.h"

/** The window's standard deviation in time, as a share of its length. */
#define PARTIAL_BLUR 0.13851

enum { PARTIAL_OVERLAP = 4 };

/** What all threads share for one window length. */
typedef struct {
    int window;
    Fft *fft;
    const float *motifs;
} PartialStage;

typedef struct {
    const PartialStage *stage;
    const Kernels *kernels;
    RowSet spectra; /**< one for each channel, interleaved, with room at both ends to fold */
    bool used;
} PartialBus;

/** A partial at the frame's middle and one hop to either side. */
typedef struct {
    double cycles_per_sample[3];
    double amplitude[3];
    double cycles; /**< at the middle */
} PartialTrack;

/** The table that every stage takes. */
bool partial_motifs_open(Arena *arena, const float **motifs);

bool partial_stage_open(Arena *arena, int window, const float *motifs, PartialStage *stage);
bool partial_bus_open(Arena *arena, const PartialStage *stage, const Kernels *kernels, int channels,
                      PartialBus *bus);

/** Adds amplitude · sin(2π · cycles), times a complex gain for each channel. `gains_im` may be
 * NULL. */
void partial_bus_add(PartialBus *bus, const PartialTrack *track, const float *gains_re,
                     const float *gains_im);

/** As noise_bus_take. */
bool partial_bus_take(PartialBus *bus, int channel, float *samples);
