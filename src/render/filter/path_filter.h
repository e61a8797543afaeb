/*
 * Evaluates a propagation path's transfer function (directivity, turbulence, ground) at the
 * bins of one FFT size, by linear interpolation between third-octave nodes.
 */
#pragma once

#include "propagation/path_response.h"
#include "render/filter/ground_table.h"
#include "synth/kernels/kernels.h"

typedef struct {
    const Kernels *kernels;
    double bin_hz;
    double node_bins[TRANSFER_NODES]; /**< each node's frequency, in bins */
    const Segment *segments;          /**< for interpolation from the nodes to the bins */
    float *re, *im;                   /**< the latest result, for each bin */
    float *magnitude_positions;       /**< each bin's magnitude_node_position, filled on demand */
    int position_count;               /**< the number of those filled so far */
} PathFilter;

/** Prepares for an FFT of `window` samples. Fails if memory runs out. */
bool path_filter_open(Arena *arena, const Kernels *kernels, int window, int sample_rate,
                      PathFilter *filter);

/**
 * The path's transfer function at the first `bins` bins, including any measured radiation, with an
 * extra `gain` and `delay_s`. Excludes air absorption and the arrival's own gain and delay.
 * `ground` is given for a ground reflection whose coefficient is to be included, and is otherwise
 * NULL. The result is valid until the next call.
 */
FrequencyResponse path_filter_response(PathFilter *filter, GroundTable *ground,
                                       const PathResponse *path_response, double gain,
                                       double delay_s, int bins);

/**
 * Writes `gain` times the transfer function of any path at the first `count` of TRANSFER_NODES
 * nodes, including that of its surfaces if it meets any. Measured radiation is left out. Returns
 * false, and writes nothing, if the path is blocked.
 */
bool path_filter_nodes(GroundTable *ground, const PathResponse *path_response, bool meets_surfaces,
                       double gain, int count, Spectrum nodes);

/** Interpolates from the nodes to the first `bins` bins. The result is valid until the next call.
 */
FrequencyResponse path_filter_interpolate(PathFilter *filter, Spectrum nodes, double delay_s,
                                          int bins);
