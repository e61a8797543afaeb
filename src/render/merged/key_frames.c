#include "render/merged/key_frames.h"

#include "render/voice/key_spacing.h"
#include "render/voice/merging.h"

#include <string.h>

/** Interpolating between two directions widens a point by about 2° RMS at these limits. */
static const KeyLimits POINT_LIMITS = {
    .turn_rad = 0.1, .approach = 0.2, .zone_excess_m = 0.45, .level_db = 1};

/** A vehicle is not a point, so these looser limits apply to keys at most BODY_STEP_M apart. */
static const KeyLimits BODY_LIMITS = {
    .turn_rad = 0.3, .approach = 0.3, .zone_excess_m = 1.8, .level_db = 1};
#define BODY_STEP_M 2.0

/**
 * A vehicle is masked when this many others are nearer. It then has the loosest limits, and no
 * extra keys while it fades.
 */
enum { MASKING_VEHICLES = 8 };
static const KeyLimits MASKED_LIMITS = {
    .turn_rad = 0.3, .approach = 0.5, .zone_excess_m = 1.8, .level_db = 1};

bool key_frames_open(const Chunk *chunk, KeyFrames *keys) {
    const Output *output = &chunk->scene->output;
    keys->chunk = chunk;
    keys->entries = covariance_entries(&output->panner);
    keys->hop = merged_window(output->sample_rate, 0) / 2;
    keys->sizes[TIER_GROUP] = MERGED_GROUP;
    return path_sum_open(chunk, &keys->sum);
}

static bool layer_open(const KeyFrames *keys, int window, KeyLayer *layer) {
    Arena *arena = keys->chunk->arena;
    const int floats = covariance_floats(keys->entries, window / 2);
    layer->step = layer->grids[TIER_GROUP].step = window / 2 / keys->hop;
    TRY_ALLOC(arena, layer->grids[TIER_BLOCK].values, 2 * floats);
    TRY_ALLOC(arena, layer->carried.values, floats);
    TRY_ALLOC(arena, layer->grids[TIER_GROUP].values, (MERGED_GROUP / layer->step + 1) * floats);
    return path_sum_layer_open(keys->chunk, window, &layer->paths);
}

static double key_time_s(const KeyFrames *keys, Tier tier, int key) {
    return chunk_time_s(keys->chunk, (keys->first_keys[tier] + key) * keys->hop);
}

static Covariance covariance_at(const KeyFrames *keys, const KeyLayer *layer, Tier tier, int key) {
    const KeyGrid *grid = &layer->grids[tier];
    return (Covariance){grid->values +
                            key / grid->step * covariance_floats(keys->entries, layer->bins),
                        keys->entries, layer->bins};
}

static double part_spacing_s(const Scene *scene, const Voice *voice, const double span_s[2],
                             bool fades) {
    if (voice_nearer_vehicles(voice, span_s) >= MASKING_VEHICLES) {
        return key_spacing_s(scene, voice, span_s, &MASKED_LIMITS);
    }
    const double body_s = BODY_STEP_M / (voice->emitter.trajectory.bounds.speed_mps + 1e-9);
    double spacing_s = key_spacing_s(scene, voice, span_s, &POINT_LIMITS);
    if (voice->is_on_body && spacing_s < body_s) {
        spacing_s = lesser(key_spacing_s(scene, voice, span_s, &BODY_LIMITS), body_s);
    }
    return lesser(spacing_s, fades ? voice->merged->fading_spacing_s : INFINITY);
}

/** The longest span that a part allows in the current block or group, or 0 if it is silent there.
 */
static int choose_span(const KeyFrames *keys, Tier tier, const NoisePaths *paths) {
    const int size = keys->sizes[tier];
    const double span_s[] = {key_time_s(keys, tier, 0), key_time_s(keys, tier, size)};
    bool sounds = false;
    bool fades = false;
    for (const Voice *voice = paths->voices; voice < paths->voices + paths->count; voice++) {
        if (voice->first_s < span_s[1] && voice->last_s > span_s[0] &&
            !path_fade_is_silent(&voice->fade, span_s[0], span_s[1])) {
            sounds = true;
            fades |= voice->open_s > span_s[0] || voice->closing_s < span_s[1];
        }
    }
    if (!sounds) {
        return 0;
    }
    const double spacing_s =
        lesser(paths->voices->merged->spacing_s,
               part_spacing_s(keys->chunk->scene, paths->voices, span_s, fades));
    int span = size;
    while (span > 1 && span * (span_s[1] - span_s[0]) > size * spacing_s) {
        span /= 2;
    }
    return span;
}

/** The bins that a voice can reach in a window. */
static int bins_of(const Voice *voice, int window) {
    const NoisePrimitive *noise = &voice->sound->noise;
    const int layer = path_sum_layer_of(voice, window);
    const double top_hz = noise->at ? INFINITY
                                    : noise->mean.hz[noise->mean.count - 1] * voice->instant.pitch *
                                          voice->max_doppler;
    return layer < 0 ? 0 : row_length(layering_bins(&noise->layering, layer, top_hz));
}

/** Empties the grids of a tier, and finds the keys that the chunk needs of them. */
static void begin_tier(KeyFrames *keys, Tier tier) {
    for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
        KeyGrid *grid = &layer->grids[tier];
        grid->span = 0;
        grid->needed = (FrameRange){0, -1};
        if (layer->bins > 0) {
            const FrameRange frames =
                chunk_frames(keys->chunk, layer->paths.window, layer->paths.window / 2);
            grid->needed =
                (FrameRange){greater_count(frames.first * layer->step - keys->first_keys[tier], 0),
                             lesser_count(frames.last * layer->step - keys->first_keys[tier],
                                          keys->sizes[tier] - layer->step)};
        }
    }
}

/** Whether a frame of the chunk is interpolated from this key, at the grid's current span. */
static bool needs_key(const KeyGrid *grid, int key) {
    return grid->needed.first <= grid->needed.last && key % grid->span == 0 &&
           key > grid->needed.first - grid->span && key < grid->needed.last + grid->span;
}

static float ends_around(const KeyFrames *keys, const KeyLayer *layer, Tier tier, int span, int key,
                         Covariance ends[2]) {
    const int past = key % span;
    ends[0] = covariance_at(keys, layer, tier, key - past);
    ends[1] = covariance_at(keys, layer, tier, past ? key - past + span : key);
    return (float)past / (float)span;
}

float key_frames_around(const KeyFrames *keys, const KeyLayer *layer, int key, Covariance ends[2]) {
    return ends_around(keys, layer, TIER_GROUP, layer->grids[TIER_GROUP].span, key, ends);
}

/** Fills the keys of a shorter span: from those of the current one, from the block, or with zeros.
 */
static void refine_keys(const KeyFrames *keys, KeyLayer *layer, Tier tier, int span) {
    KeyGrid *grid = &layer->grids[tier];
    const int floats = covariance_floats(keys->entries, layer->bins);
    const int longer = grid->span;
    const int block_span = tier == TIER_GROUP ? layer->grids[TIER_BLOCK].span : 0;
    const int offset = (int)(keys->first_keys[tier] - keys->first_keys[TIER_BLOCK]);
    grid->span = (int)greater_count(span, layer->step);
    for (int key = 0; key <= keys->sizes[tier]; key += grid->span) {
        if (!needs_key(grid, key) || (longer > 0 && key % longer == 0)) {
            continue;
        }
        const Covariance covariance = covariance_at(keys, layer, tier, key);
        if (longer == 0 && block_span == 0) {
            memset(covariance.values, 0, (size_t)floats * sizeof(float));
            continue;
        }
        Covariance ends[2];
        const float fraction =
            longer > 0 ? ends_around(keys, layer, tier, longer, key, ends)
                       : ends_around(keys, layer, TIER_BLOCK, block_span, offset + key, ends);
        covariance_interpolate(keys->chunk->kernels, ends, fraction, &covariance);
    }
}

/** Adds the parts of one span at one key. */
static bool add_parts(KeyFrames *keys, Tier tier, int span, int key) {
    double max_hz = 0;
    for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
        path_sum_forget(&layer->paths);
        max_hz = greater(max_hz, needs_key(&layer->grids[tier], key)
                                     ? layer->bins * layer->paths.filter.bin_hz
                                     : 0);
    }
    const Pose pose = listener_pose(&keys->chunk->scene->listener, key_time_s(keys, tier, key));
    for (const MergedPart *part = keys->parts; part < keys->parts + keys->part_count; part++) {
        if (part->spans[tier] != span || max_hz == 0) {
            continue;
        }
        TRY(path_sum_trace(&keys->sum, &part->paths, &pose, max_hz));
        for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
            if (needs_key(&layer->grids[tier], key)) {
                const Covariance covariance = covariance_at(keys, layer, tier, key);
                path_sum_add(&keys->sum, &layer->paths, &covariance);
            }
        }
    }
    return true;
}

/** Marks the parts that lead in this group, and returns whether the same ones did in the last. */
static bool mark_leading_parts(KeyFrames *keys, int span) {
    bool are_same = span > 0;
    for (MergedPart *part = keys->parts; part < keys->parts + keys->part_count; part++) {
        const bool leads = span > 0 && part->spans[TIER_GROUP] == span;
        are_same &= part->led == leads;
        part->led = leads;
    }
    return are_same;
}

/** Copies the last group's end to this one's start. Returns false if a layer lacks it. */
static bool take_carried(KeyFrames *keys) {
    for (int pass = 0; pass < 2; pass++) {
        for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
            if (!needs_key(&layer->grids[TIER_GROUP], 0)) {
                continue;
            }
            TRY(layer->carried_key == keys->first_keys[TIER_GROUP] &&
                layer->carried.bins == layer->bins);
            if (pass > 0) {
                covariance_copy(&layer->carried, covariance_at(keys, layer, TIER_GROUP, 0).values);
            }
        }
    }
    return true;
}

static void carry_end(KeyFrames *keys) {
    for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
        layer->carried_key = INT64_MIN;
        if (needs_key(&layer->grids[TIER_GROUP], MERGED_GROUP)) {
            const Covariance end = covariance_at(keys, layer, TIER_GROUP, MERGED_GROUP);
            covariance_copy(&end, layer->carried.values);
            layer->carried = (Covariance){layer->carried.values, end.entries, end.bins};
            layer->carried_key = keys->first_keys[TIER_GROUP] + MERGED_GROUP;
        }
    }
}

static void refine_layers(KeyFrames *keys, Tier tier, int span) {
    for (KeyLayer *layer = keys->layers; layer < keys->layers + MAX_LAYERS; layer++) {
        if (layer->bins > 0) {
            refine_keys(keys, layer, tier, span);
        }
    }
}

bool key_frames_sum_block(KeyFrames *keys, int64_t first_key, int size) {
    const int rate = keys->chunk->scene->output.sample_rate;
    int bins[MAX_LAYERS] = {0};
    bool has_slow_parts = false;
    keys->first_keys[TIER_BLOCK] = first_key;
    keys->sizes[TIER_BLOCK] = size;
    for (MergedPart *part = keys->parts; part < keys->parts + keys->part_count; part++) {
        const int span = choose_span(keys, TIER_BLOCK, &part->paths);
        part->spans[TIER_BLOCK] = span == size && size > MERGED_GROUP ? span : 0;
        has_slow_parts |= part->spans[TIER_BLOCK] > 0;
        for (int i = 0; i < MAX_LAYERS && span > 0; i++) {
            bins[i] =
                (int)greater_count(bins[i], bins_of(part->paths.voices, merged_window(rate, i)));
        }
    }
    for (int i = 0; i < MAX_LAYERS; i++) {
        KeyLayer *layer = &keys->layers[i];
        TRY(bins[i] == 0 || layer->step > 0 || layer_open(keys, merged_window(rate, i), layer));
        layer->bins = bins[i];
        layer->grids[TIER_BLOCK].step = size;
    }
    begin_tier(keys, TIER_BLOCK);
    if (!has_slow_parts) {
        return true;
    }
    refine_layers(keys, TIER_BLOCK, size);
    return add_parts(keys, TIER_BLOCK, size, 0) && add_parts(keys, TIER_BLOCK, size, size);
}

/**
 * Chooses the parts' spans, which are powers of two, and returns their bitwise OR. A part that the
 * block already holds sets the bit 2 * MERGED_GROUP.
 */
static unsigned plan_group(KeyFrames *keys) {
    unsigned spans = 0;
    for (MergedPart *part = keys->parts; part < keys->parts + keys->part_count; part++) {
        const bool is_in_block = part->spans[TIER_BLOCK] > 0;
        part->spans[TIER_GROUP] = is_in_block ? 0 : choose_span(keys, TIER_GROUP, &part->paths);
        spans |= (unsigned)(is_in_block ? 2 * MERGED_GROUP : part->spans[TIER_GROUP]);
    }
    return spans;
}

bool key_frames_sum_group(KeyFrames *keys, int64_t first_key) {
    keys->first_keys[TIER_GROUP] = first_key;
    const unsigned spans = plan_group(keys);
    const bool has_block = spans >= 2 * MERGED_GROUP;
    int leading_span = has_block ? 0 : MERGED_GROUP;
    while (leading_span > (int)spans) {
        leading_span /= 2;
    }
    const bool continues = mark_leading_parts(keys, leading_span);
    begin_tier(keys, TIER_GROUP);
    if (has_block) {
        refine_layers(keys, TIER_GROUP, MERGED_GROUP);
    }
    for (int span = MERGED_GROUP; span > 0; span /= 2) {
        if (!(spans & (unsigned)span)) {
            continue;
        }
        refine_layers(keys, TIER_GROUP, span);
        const bool is_carried = span == leading_span && continues && take_carried(keys);
        for (int key = is_carried ? span : 0; key <= MERGED_GROUP; key += span) {
            TRY(add_parts(keys, TIER_GROUP, span, key));
        }
        if (span == leading_span) {
            carry_end(keys);
        }
    }
    return true;
}
