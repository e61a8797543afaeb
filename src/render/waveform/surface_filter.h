/*
 * Filters a voice's waveform by the transfer function of its path's surfaces. Ground and edges ring
 * for tens of milliseconds in the bass, so this filter has a transform of its own, four times as
 * long as the waveform pass's. Its frames interpolate the transfer function linearly in
 * time.
 */
#pragma once

#include "render/waveform/waveform_read.h"
#include "synth/inverse_fft.h"

typedef struct {
    int fft_size, hop;
    int half_frame; /**< half the length of a frame */
    int lead, tail; /**< the output extends this many samples before and after the input */
    float *samples; /**< the result */
    int64_t first;  /**< the index in the scene of samples[0] */

    Fft *forward;
    InverseFft inverse;
    int node_count;                /**< the nodes that the bins need */
    int node_bins[TRANSFER_NODES]; /**< the first bin at or above each node */
    float *bin_fractions;          /**< how far each bin lies between its two nodes, in octaves */
    Spectra spectra;               /**< the frame's spectrum, and the transfer function */
    float *output_taper; /**< fades both ends of a filtered frame, where ringing bass would step */
    float *taper, *frame, *pairs, *filtered;
    SurfaceTransfer transfer;
} SurfaceFilter;

/** `max_samples` is the longest range that will be filtered. Fails if memory runs out. */
bool surface_filter_open(const Chunk *chunk, int fft_size, int max_samples, SurfaceFilter *filter);

/** Widens a range of output samples, from the first to the one after the last, to the input it
 * needs. */
void surface_filter_input_range(const SurfaceFilter *filter, int64_t range[2]);

/** Fills `filter->samples` for a range. `input` must hold what surface_filter_input_range asks for.
 */
void surface_filter_run(SurfaceFilter *filter, const Chunk *chunk, const Voice *voice,
                        const WaveformReader *input, const int64_t range[2]);
