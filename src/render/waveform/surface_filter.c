#include "render/waveform/surface_filter.h"

#include <string.h>

/*
 * A frame is a triangle of two hops, with its corners rounded over a quarter of a hop, so that a
 * tone leaks less into the bass. The transform is four hops long. A little of its zero padding
 * precedes the frame, for the Fresnel zones' filters, which have zero phase.
 */
enum { HOPS_PER_TRANSFORM = 4, ROUNDINGS_PER_HOP = 4 };

/** max(x, 0), with its corner at 0 replaced by a curve of this width whose curvature is smooth. */
static double rounded_ramp(double x, double width) {
    const double u = clamp(x / width + 0.5, 0, 1);
    return greater(x - width / 2, 0) +
           width * (square(u) / 2 + (cos(2 * PI * u) - 1) / square(2 * PI));
}

static void locate_bins(int sample_rate, SurfaceFilter *filter) {
    const int bins = filter->fft_size / 2;
    const double bin_hz = (double)sample_rate / filter->fft_size;
    int node = 0;
    do {
        filter->node_bins[node] = (int)lesser(ceil(transfer_node_hz(node) / bin_hz), bins);
    } while (filter->node_bins[node++] < bins);
    filter->node_count = node;
    for (node = 0; node + 1 < filter->node_count; node++) {
        for (int bin = filter->node_bins[node]; bin < filter->node_bins[node + 1]; bin++) {
            filter->bin_fractions[bin] = (float)(3 * log2(bin * bin_hz / transfer_node_hz(node)));
        }
    }
}

bool surface_filter_open(const Chunk *chunk, int fft_size, int max_samples, SurfaceFilter *filter) {
    Arena *arena = chunk->arena;
    filter->fft_size = fft_size;
    filter->hop = fft_size / HOPS_PER_TRANSFORM;
    filter->half_frame = filter->hop + filter->hop / (2 * ROUNDINGS_PER_HOP);
    filter->lead = filter->hop / 4;
    filter->tail = fft_size - 2 * filter->half_frame - filter->lead;
    TRY(fft_plan(arena, fft_size, FFT_FORWARD, &filter->forward));
    TRY(inverse_fft_open(arena, fft_size, chunk->kernels, &filter->inverse));
    TRY(spectra_open(arena, fft_size, 0, 2, &filter->spectra));
    TRY_ALLOC(arena, filter->samples, max_samples + 3 * fft_size);
    TRY_ALLOC(arena, filter->bin_fractions, fft_size / 2);
    TRY_ALLOC(arena, filter->taper, 2 * filter->half_frame);
    TRY_ALLOC(arena, filter->frame, fft_size);
    TRY_ALLOC(arena, filter->pairs, fft_size + 2);
    TRY_ALLOC(arena, filter->filtered, fft_size);
    for (int i = 0; i < 2 * filter->half_frame; i++) {
        const double x = (double)(i - filter->half_frame) / filter->hop;
        const double width = 1.0 / ROUNDINGS_PER_HOP;
        filter->taper[i] = (float)(rounded_ramp(x + 1, width) - 2 * rounded_ramp(x, width) +
                                   rounded_ramp(x - 1, width));
    }
    TRY_ALLOC(arena, filter->output_taper, fft_size);
    for (int i = 0; i < fft_size; i++) {
        const double from_end = lesser(i, fft_size - 1 - i) + 0.5;
        filter->output_taper[i] = (float)square(sin(PI / 2 * lesser(from_end / filter->lead, 1)));
    }
    locate_bins(chunk->scene->output.sample_rate, filter);
    return true;
}

/** The frames whose output reaches into a range. Frame j is centred on sample j × hop. */
static FrameRange frames_for(const SurfaceFilter *filter, const int64_t range[2]) {
    return (FrameRange){
        floor_divide(range[0] - filter->tail - filter->half_frame, filter->hop) + 1,
        floor_divide(range[1] - 1 + filter->lead + filter->half_frame, filter->hop)};
}

void surface_filter_input_range(const SurfaceFilter *filter, int64_t range[2]) {
    const FrameRange frames = frames_for(filter, range);
    range[0] = frames.first * filter->hop - filter->half_frame;
    range[1] = frames.last * filter->hop + filter->half_frame;
}

/** Joins the nodes by Catmull-Rom splines over log frequency. Kinks would ring beyond the
 * transform. */
static void interpolate_nodes(const SurfaceFilter *filter, const float *nodes,
                              float *restrict row) {
    const float *restrict fractions = filter->bin_fractions;
    for (int bin = 0; bin < filter->node_bins[0]; bin++) {
        row[bin] = nodes[0];
    }
    for (int node = 0; node + 1 < filter->node_count; node++) {
        const float start = nodes[node];
        const float rise = nodes[node + 1] - start;
        const float first_slope = node > 0 ? (nodes[node + 1] - nodes[node - 1]) / 2 : rise;
        const float last_slope =
            node + 2 < filter->node_count ? (nodes[node + 2] - start) / 2 : rise;
        const float quadratic = 3 * rise - 2 * first_slope - last_slope;
        const float cubic = first_slope + last_slope - 2 * rise;
        const int end = filter->node_bins[node + 1];
        for (int bin = filter->node_bins[node]; bin < end; bin++) {
            const float u = fractions[bin];
            row[bin] = start + u * (first_slope + u * (quadratic + u * cubic));
        }
    }
}

/** Fills the second of `filter->spectra`, including the transform's normalisation. */
static void sample_transfer(SurfaceFilter *filter, const Frequency *nodes) {
    float values[2][TRANSFER_NODES] = {{0}};
    for (int node = 0; node < filter->node_count; node++) {
        const double complex value = surface_transfer_at(&filter->transfer, &nodes[node]);
        values[0][node] = (float)(creal(value) / filter->fft_size);
        values[1][node] = (float)(cimag(value) / filter->fft_size);
    }
    const Spectrum response = spectra_row(&filter->spectra, 1);
    interpolate_nodes(filter, values[0], response.re);
    interpolate_nodes(filter, values[1], response.im);
}

static void add_scaled(const float *restrict from, const float *restrict taper, float gain,
                       int count, float *restrict sum) {
    for (int i = 0; i < count; i++) {
        sum[i] += gain * taper[i] * from[i];
    }
}

/** Adds one filtered frame to `sum`, which begins `lead` samples before `input`. */
static void convolve_frame(SurfaceFilter *filter, const float *input, float gain,
                           float *restrict sum) {
    const Spectrum spectrum = spectra_row(&filter->spectra, 0);
    const Spectrum response = spectra_row(&filter->spectra, 1);
    const int bins = filter->fft_size / 2;
    memset(filter->frame + filter->lead, 0, 2 * (size_t)filter->half_frame * sizeof(float));
    add_scaled(input, filter->taper, gain, 2 * filter->half_frame, filter->frame + filter->lead);
    fft_forward_split(filter->forward, filter->frame, filter->pairs, bins, spectrum.re,
                      spectrum.im);
    filter->inverse.kernels->filter(&(FrequencyResponse){response.re, response.im, 0}, spectrum,
                                    bins, spectrum);
    if (inverse_fft_flush(&filter->inverse, spectrum, bins, filter->filtered)) {
        add_scaled(filter->filtered, filter->output_taper, 1, 2 * bins, sum);
    }
}

/** Prepares the transfer function at a time. Returns its value if it is flat, and otherwise NAN. */
static double prepare_transfer(SurfaceFilter *filter, const Chunk *chunk, const Voice *voice,
                               double time_s) {
    PathResponse response;
    voice_path_response(chunk->scene, voice, voice->path, time_s, &response);
    surface_transfer_prepare(&chunk->scene->environment, &response.traced, SURFACES_COMPLETE, NULL,
                             &filter->transfer);
    if (surface_transfer_is_flat(&filter->transfer)) {
        return creal(surface_transfer_at(&filter->transfer, chunk->ground->nodes));
    }
    sample_transfer(filter, chunk->ground->nodes);
    return NAN;
}

void surface_filter_run(SurfaceFilter *filter, const Chunk *chunk, const Voice *voice,
                        const WaveformReader *input, const int64_t range[2]) {
    const FrameRange frames = frames_for(filter, range);
    const int hop = filter->hop;
    const int half = filter->half_frame;
    filter->first = frames.first * hop - half - filter->lead;
    memset(filter->samples, 0,
           (size_t)((frames.last - frames.first) * hop + filter->fft_size) * sizeof(float));
    bool is_prepared = false;
    double flat_gain = 0;
    for (int64_t centre = frames.first * hop; centre <= frames.last * hop; centre += hop) {
        const double time_s = chunk_time_s(chunk, centre);
        const double weight = path_fade_weight(&voice->fade, time_s);
        if (weight == 0 || chunk_time_s(chunk, centre + half) < voice->first_s ||
            chunk_time_s(chunk, centre - half - voice_filter_decay_samples(voice)) >
                voice->last_s) {
            continue;
        }
        if (!is_prepared) {
            flat_gain = prepare_transfer(filter, chunk, voice, voice->is_static ? 0 : time_s);
            is_prepared = voice->is_static;
        }
        const float *frame = input->samples + (centre - half - input->first);
        float *sum = filter->samples + (centre - half - filter->first);
        if (isnan(flat_gain)) {
            convolve_frame(filter, frame, (float)weight, sum - filter->lead);
        } else {
            add_scaled(frame, filter->taper, (float)(weight * flat_gain), 2 * half, sum);
        }
    }
}
