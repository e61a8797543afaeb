#include "render/filter/path_filter.h"

#include "render/filter/segments.h"

bool path_filter_open(Arena *arena, const Kernels *kernels, int window, int sample_rate,
                      PathFilter *filter) {
    filter->kernels = kernels;
    filter->bin_hz = (double)sample_rate / window;
    for (int node = 0; node < TRANSFER_NODES; node++) {
        filter->node_bins[node] = transfer_node_hz(node) / filter->bin_hz;
    }
    TRY_ALLOC(arena, filter->re, window / 2 + ROW_SLACK);
    TRY_ALLOC(arena, filter->im, window / 2 + ROW_SLACK);
    TRY_ALLOC(arena, filter->magnitude_positions, window / 2);
    return segments_open(arena, filter->node_bins, TRANSFER_NODES, &filter->segments);
}

/** Multiplies by the measured magnitudes, which have finer nodes of their own. */
static void apply_measured_magnitudes(PathFilter *filter, const PathResponse *path_response,
                                      int bins) {
    MagnitudeResponse magnitudes;
    radiation_magnitudes(path_response->measured, path_response->outward, &magnitudes);
    for (; filter->position_count < bins; filter->position_count++) {
        filter->magnitude_positions[filter->position_count] =
            magnitude_node_position(filter->position_count * filter->bin_hz);
    }
    for (int bin = 0; bin < bins; bin++) {
        const float gain = magnitude_response_at(&magnitudes, filter->magnitude_positions[bin]);
        filter->re[bin] *= gain;
        filter->im[bin] *= gain;
    }
}

FrequencyResponse path_filter_interpolate(PathFilter *filter, Spectrum nodes, double delay_s,
                                          int bins) {
    filter->kernels->interpolate_segments(filter->segments, &nodes, bins,
                                          &(Spectrum){filter->re, filter->im});
    // Bin 0 takes the lowest node's value rather than an extrapolated one.
    filter->re[0] = nodes.re[0];
    filter->im[0] = nodes.im[0];
    return (FrequencyResponse){filter->re, filter->im, (float)(-2 * PI * delay_s * filter->bin_hz)};
}

FrequencyResponse path_filter_response(PathFilter *filter, GroundTable *ground,
                                       const PathResponse *path_response, double gain,
                                       double delay_s, int bins) {
    float re[TRANSFER_NODES] = {0};
    float im[TRANSFER_NODES] = {0};
    // Only the nodes up to the first one above the last bin are needed.
    int count = TRANSFER_NODES;
    while (count > 2 && filter->node_bins[count - 2] > bins - 1) {
        count--;
    }
    if (ground) {
        ground_table_read(ground, &path_response->traced, count, re, im);
    }
    for (int node = 0; node < count; node++) {
        const float factor = path_response->is_filtered
                                 ? (float)path_response_gain(path_response, transfer_node_hz(node))
                                 : 1;
        re[node] = (float)gain * (ground ? re[node] * factor : factor);
        im[node] = (float)gain * (im[node] * factor);
    }
    const FrequencyResponse response =
        path_filter_interpolate(filter, (Spectrum){re, im}, delay_s, bins);
    if (path_response->is_filtered && path_response->measured) {
        apply_measured_magnitudes(filter, path_response, bins);
    }
    return response;
}

/** Whether a node of an edge wave is interpolated from the two even ones on either side. */
static bool is_interpolated(int node) {
    return node % 2 && node >= 3 && node + 3 < TRANSFER_NODES;
}

static void interpolate_odd_nodes(float *values, int count) {
    for (int node = 3; node < count && is_interpolated(node); node += 2) {
        values[node] =
            (9 * (values[node - 1] + values[node + 1]) - values[node - 3] - values[node + 3]) / 16;
    }
}

/** Edge waves cost most, and change slowly with frequency, so they get fewer nodes. */
static void write_above_ground(const SurfaceTransfer *transfer, const Frequency *frequencies,
                               int count, Spectrum nodes) {
    const bool is_flat = surface_transfer_is_flat_above_ground(transfer);
    const bool has_edges = transfer->edge_count > 0;
    const int end = has_edges ? (int)lesser_count(count + 3, TRANSFER_NODES) : count;
    double complex value = 0;
    for (int node = 0; node < end; node++) {
        if (node == 0 || !(is_flat || (has_edges && is_interpolated(node)))) {
            value = surface_transfer_above_ground(transfer, &frequencies[node]);
        }
        nodes.re[node] = (float)creal(value);
        nodes.im[node] = (float)cimag(value);
    }
    if (has_edges) {
        interpolate_odd_nodes(nodes.re, count);
        interpolate_odd_nodes(nodes.im, count);
    }
}

static bool write_surfaces(GroundTable *ground, const TracedPath *traced, int count,
                           Spectrum nodes) {
    SurfaceTransfer transfer;
    surface_transfer_prepare(ground->environment, traced, SURFACES_COMPLETE, NULL, &transfer);
    TRY(transfer.gain != 0);
    write_above_ground(&transfer, ground->nodes, count, nodes);
    for (int i = 0; i < transfer.ground_count && !ground_is_rigid(&ground->environment->ground);
         i++) {
        float re[TRANSFER_NODES];
        float im[TRANSFER_NODES];
        ground_table_read_reflection(ground, &transfer.grounds[i], count, re, im);
        for (int node = 0; node < count; node++) {
            const float product_re = nodes.re[node] * re[node] - nodes.im[node] * im[node];
            nodes.im[node] = nodes.re[node] * im[node] + nodes.im[node] * re[node];
            nodes.re[node] = product_re;
        }
    }
    return true;
}

bool path_filter_nodes(GroundTable *ground, const PathResponse *path_response, bool meets_surfaces,
                       double gain, int count, Spectrum nodes) {
    TRY(!meets_surfaces || write_surfaces(ground, &path_response->traced, count, nodes));
    for (int node = 0; node < count; node++) {
        const float factor =
            (float)(path_response->is_filtered
                        ? gain * path_response_gain(path_response, ground->nodes[node].hz)
                        : gain);
        nodes.re[node] = meets_surfaces ? factor * nodes.re[node] : factor;
        nodes.im[node] = meets_surfaces ? factor * nodes.im[node] : 0;
    }
    return true;
}
