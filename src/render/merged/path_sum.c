#include "render/merged/path_sum.h"

#include "render/noise/noise_shape.h"
#include "render/voice/merging.h"

#include <stdlib.h>

/*
 * Delays are divided into slots of half a window. The paths in one slot add coherently, and the
 * slots add by energy. A path between two slots is in both, at constant power, so the coherence of
 * two paths falls smoothly with their distance in time. Without slots, the bins would sample a fine
 * comb filter, and alias it to a coarse one. The first slot begins with this fraction of a slot
 * that is its alone.
 */
#define COHERENT_SLOTS 0.15

/** Paths that differ by less than all of these have the same amplitudes. */
#define SAME_EMISSION_S 0.005
#define SAME_DOPPLER 0.002
#define SAME_DISTANCE_M 0.5

/** In the long windows, which hold the bass, directions this close have the same HRTF. */
#define SAME_DIRECTION_RAD 0.025

/** The rows of PathSumLayer. The amplitudes have no imaginary part. */
enum { AMPLITUDES, FILTERED, SCALED, ROWS };

/** One path at one instant. */
typedef struct {
    const Voice *voice;
    Arrival arrival;
    Spread spread;
    float nodes[2][TRANSFER_NODES]; /**< its transfer function, with all its gains */
    /** Whether it has the amplitudes of the path before it, in which case the rest is unset. */
    bool repeats;
    NoiseEmission emission;
} PathArrival;

/** The slots of one layer, while one point of a source is summed. */
typedef struct {
    const Chunk *chunk;
    PathSumLayer *layer;
    const Covariance *covariance;
    int64_t slot;     /**< the index of the earlier of the two */
    int used_bins[2]; /**< of each */
} Slots;

static void release(void *sum) {
    free(((PathSum *)sum)->arrivals.items);
    free(((PathSum *)sum)->order.items);
}

bool path_sum_open(const Chunk *chunk, PathSum *sum) {
    *sum = (PathSum){chunk, {.item_size = sizeof(PathArrival)}, {.item_size = sizeof(void *)}};
    return arena_adopt(chunk->arena, sum, release);
}

bool path_sum_layer_open(const Chunk *chunk, int window, PathSumLayer *layer) {
    Arena *arena = chunk->arena;
    const Output *output = &chunk->scene->output;
    const int entries = covariance_entries(&output->panner);
    layer->window = window;
    for (int i = 0; i < RECENT_HRTFS && output->panner.hrtf; i++) {
        TRY(noise_hrtf_open(arena, output, chunk->kernels, window, &layer->hrtfs[i].buffers));
    }
    return air_filter_open(arena, &chunk->scene->environment.air, chunk->kernels, window,
                           output->sample_rate, &layer->air) &&
           path_filter_open(arena, chunk->kernels, window, output->sample_rate, &layer->filter) &&
           spectra_open(arena, window, ROW_STEP, ROWS, &layer->rows) &&
           spectra_open(arena, window, 0, entries, &layer->slots[0]) &&
           spectra_open(arena, window, 0, entries, &layer->slots[1]);
}

int path_sum_layer_of(const Voice *voice, int window) {
    const Layering *layering = &voice->sound->noise.layering;
    int layer = layering->count - 1;
    while (layer >= 0 && layering->window[layer] != window) {
        layer--;
    }
    return layer;
}

/** Returns false if the path is silent. */
static bool trace_path(const Chunk *chunk, const Voice *voice, const Pose *pose, int node_count,
                       PathArrival *path) {
    const Scene *scene = chunk->scene;
    double gain = path_fade_weight(&voice->fade, pose->time_s);
    TRY(gain > 0 && pose->time_s > voice->first_s && pose->time_s < voice->last_s);
    PathResponse response;
    voice_path_response(scene, voice, voice->path, pose->time_s, &response);
    gain *= voice_gain(voice, &response.arrival, 0) *
            merging_gate_gain(voice, response.arrival.emission_s);
    TRY(gain != 0 && path_filter_nodes(chunk->ground, &response, voice->meets_surfaces, gain,
                                       node_count, (Spectrum){path->nodes[0], path->nodes[1]}));
    path->voice = voice;
    path->arrival = response.arrival;
    voice_spread(scene, voice, &path->arrival, &pose->head, &path->spread);
    return true;
}

static bool are_alike(const Arrival *a, const Arrival *b) {
    return fabs(a->emission_s - b->emission_s) < SAME_EMISSION_S &&
           fabs(a->doppler - b->doppler) < SAME_DOPPLER &&
           fabs(a->distance_m - b->distance_m) < SAME_DISTANCE_M;
}

/** Sorts the paths by delay, and evaluates the sound for those that differ. */
static void order_paths(PathSum *sum) {
    PathArrival **order = sum->order.items;
    for (size_t i = 0; i < sum->arrivals.count; i++) {
        PathArrival *path = (PathArrival *)sum->arrivals.items + i;
        size_t at = i;
        for (; at > 0 && order[at - 1]->arrival.emission_s < path->arrival.emission_s; at--) {
            order[at] = order[at - 1];
        }
        order[at] = path;
    }
    for (size_t i = 0, first = 0; i < sum->arrivals.count; i++) {
        order[i]->repeats = i > 0 && are_alike(&order[first]->arrival, &order[i]->arrival);
        if (!order[i]->repeats) {
            first = i;
            noise_emission_at(order[i]->voice, order[i]->arrival.emission_s, &order[i]->emission);
        }
    }
}

bool path_sum_trace(PathSum *sum, const NoisePaths *paths, const Pose *pose, double max_hz) {
    Diagnostics *diagnostics = sum->chunk->arena->diagnostics;
    const int node_count = transfer_node_count(max_hz);
    sum->arrivals.count = sum->order.count = 0;
    TRY(list_grow(&sum->arrivals, (size_t)paths->count, diagnostics) &&
        list_grow(&sum->order, (size_t)paths->count, diagnostics));
    size_t count = 0;
    for (int i = 0; i < paths->count; i++) {
        count += trace_path(sum->chunk, &paths->voices[i], pose, node_count,
                            (PathArrival *)sum->arrivals.items + count);
    }
    sum->arrivals.count = count;
    order_paths(sum);
    return true;
}

/** Adds the finished slots to the covariance, until `slot` is the earlier one. */
static void advance_slots(Slots *slots, int64_t slot) {
    Spectra *sums = slots->layer->slots;
    for (int i = 0; i < 2 && slots->slot + i < slot; i++) {
        const Spectra finished = sums[0];
        if (slots->used_bins[0] > 0) {
            covariance_add_signal(slots->chunk->kernels, slots->covariance, &finished,
                                  slots->used_bins[0]);
        }
        sums[0] = sums[1];
        sums[1] = finished;
        slots->used_bins[0] = slots->used_bins[1];
        slots->used_bins[1] = 0;
    }
    slots->slot = slot;
}

static const BinauralFilter *recent_hrtf(PathSumLayer *layer, Vec3 direction, int bins) {
    for (int i = 0; i < layer->hrtf_count && i < RECENT_HRTFS; i++) {
        const Vec3 apart = vec_sub(direction, layer->hrtfs[i].direction);
        if (vec_dot(apart, apart) < square(SAME_DIRECTION_RAD)) {
            return &layer->hrtfs[i].filter;
        }
    }
    RecentHrtf *hrtf = &layer->hrtfs[layer->hrtf_count++ % RECENT_HRTFS];
    hrtf->direction = direction;
    hrtf->filter = noise_hrtf_filter(&hrtf->buffers, direction, 1, bins);
    return &hrtf->filter;
}

static void add_to_ears(const Slots *slots, Vec3 direction, const double gains[2], int bins) {
    const Kernels *kernels = slots->chunk->kernels;
    PathSumLayer *layer = slots->layer;
    NoiseHrtf *buffers = &layer->hrtfs->buffers;
    const Spectrum from = spectra_row(&layer->rows, FILTERED);
    const Spectrum scaled = spectra_row(&layer->rows, SCALED);
    for (int i = 0; i < 2 && gains[i] > 0; i++) {
        if (layer->window == buffers->set->window) {
            noise_hrtf_add(buffers, direction, gains[i], from, bins, &layer->slots[i]);
            continue;
        }
        for (int bin = 0; bin < bins && gains[i] != 1; bin++) {
            scaled.re[bin] = (float)gains[i] * from.re[bin];
            scaled.im[bin] = (float)gains[i] * from.im[bin];
        }
        kernels->add_binaural(recent_hrtf(layer, direction, slots->covariance->bins),
                              gains[i] != 1 ? scaled : from, bins, &layer->slots[i]);
    }
}

static void add_to_channels(const Slots *slots, Vec3 direction, const double gains[2], int bins) {
    const Kernels *kernels = slots->chunk->kernels;
    const Panner *panner = &slots->chunk->scene->output.panner;
    const Spectrum from = spectra_row(&slots->layer->rows, FILTERED);
    const int entries = slots->covariance->entries;
    float panned[MAX_CHANNELS + 1];
    panned[0] = 1;
    panner->gains(panner->data, direction, panned + entries - panner->channels);
    for (int i = 0; i < 2 && gains[i] > 0; i++) {
        float scaled[MAX_CHANNELS + 1];
        for (int entry = 0; entry < entries; entry++) {
            scaled[entry] = (float)gains[i] * panned[entry];
        }
        kernels->mix(&(Spectra){from.re, from.im, 0, 1}, scaled, bins, &slots->layer->slots[i]);
    }
    if (entries > 2) {
        const double energy = kernels->scale_and_measure(1, bins, from.re).energy +
                              kernels->scale_and_measure(1, bins, from.im).energy;
        covariance_add_direction(slots->covariance, panned,
                                 (square(gains[0]) + square(gains[1])) * energy);
    }
}

/** Adds a path that is `delay_s` later than the one from which the slots are counted. */
static void add_path(Slots *slots, PathArrival *path, int point, double delay_s, int bins) {
    PathSumLayer *layer = slots->layer;
    const double slots_per_s = 2 * layer->filter.bin_hz;
    const double position = greater(delay_s * slots_per_s - COHERENT_SLOTS, 0);
    const double angle = PI / 2 * (position - floor(position));
    const double gain = sqrt(path->spread.power_fraction[point]);
    const FrequencyResponse response =
        path_filter_interpolate(&layer->filter, (Spectrum){path->nodes[0], path->nodes[1]},
                                delay_s / path->arrival.doppler, bins);
    slots->chunk->kernels->filter(&response, spectra_row(&layer->rows, AMPLITUDES), bins,
                                  spectra_row(&layer->rows, FILTERED));
    advance_slots(slots, (int64_t)position);
    const double gains[] = {angle > 0 ? gain * cos(angle) : gain,
                            angle > 0 ? gain * sin(angle) : 0};
    for (int i = 0; i < 2 && gains[i] > 0; i++) {
        slots->used_bins[i] = (int)greater_count(slots->used_bins[i], bins);
    }
    (slots->chunk->scene->output.panner.hrtf ? add_to_ears : add_to_channels)(
        slots, path->spread.direction[point], gains, bins);
}

/** Sums the paths of one point of the source. Returns whether any path has further points. */
static bool add_point(const PathSum *sum, Slots *slots, int layer_index, int point) {
    PathSumLayer *layer = slots->layer;
    PathArrival *const *order = sum->order.items;
    bool has_more = false;
    int bins = 0;
    double first_s = 0;
    for (size_t i = 0; i < sum->arrivals.count; i++) {
        PathArrival *path = order[i];
        const double emission_s = path->arrival.emission_s;
        // After a gap of a whole slot, the slots start afresh.
        if (i == 0 ||
            2 * layer->filter.bin_hz * (order[i - 1]->arrival.emission_s - emission_s) > 1) {
            advance_slots(slots, slots->slot + 2);
            slots->slot = 0;
            first_s = emission_s;
        }
        if (!path->repeats) {
            bins = noise_shape_of(sum->chunk->kernels, &layer->air, &path->emission, layer_index,
                                  &path->arrival, 1, layer->rows.re);
        }
        if (bins > 0 && point < path->spread.count) {
            add_path(slots, path, point, first_s - emission_s,
                     (int)lesser_count(bins, slots->covariance->bins));
        }
        has_more |= point + 1 < path->spread.count;
    }
    advance_slots(slots, slots->slot + 2);
    return has_more;
}

void path_sum_add(const PathSum *sum, PathSumLayer *layer, const Covariance *covariance) {
    const PathArrival *first = sum->arrivals.items;
    const int index = sum->arrivals.count > 0 ? path_sum_layer_of(first->voice, layer->window) : -1;
    Slots slots = {sum->chunk, layer, covariance};
    for (int point = 0; index >= 0 && add_point(sum, &slots, index, point); point++) {
    }
}
