#include "render/voice/renditions.h"

#include "render/voice/merging.h"
#include "render/voice/path_table.h"
#include "render/voice/path_voices.h"
#include "sound/partials_as_noise.h"

/*
 * This many headways from its closest approach, a vehicle has about twice as many of its kind
 * nearer than itself, which mask its tones. They then turn into noise, over the further time below.
 */
#define MASKING_HEADWAYS 3.0
#define MASKING_FADE_HEADWAYS 2.0
#define MIN_MASKING_FADE_S 1.0

static bool sounds_within(const Leaf *leaf, const double reach_s[2]) {
    return leaf->from_s < lesser(leaf->to_s, reach_s[1]) && leaf->to_s > reach_s[0];
}

static bool add_unmerged(Leaf *leaf) {
    double open_s = -INFINITY;
    double closing_s = INFINITY;
    for (const GateList *link = leaf->voice.gates; link; link = link->outer) {
        open_s = greater(open_s, link->gate.from_s + link->gate.rise_s + link->gate.settle_s);
        closing_s = lesser(closing_s, link->gate.to_s - link->gate.fall_s);
    }
    return !sounds_within(leaf, leaf->reach_s) ||
           path_voices_add(leaf->chunk, &leaf->voice,
                           (double[]){leaf->from_s, leaf->to_s, open_s, closing_s});
}

/** Adds a copy of the leaf that plays `sound` in place of its own, within `gate`. */
static bool add_gated(const Leaf *original, const Sound *sound, Gate gate, bool is_slow) {
    Leaf leaf = *original;
    Arena *arena = &leaf.chunk->voice_arena;
    leaf.from_s = greater(leaf.from_s, gate.from_s);
    leaf.to_s = lesser(leaf.to_s, gate.to_s);
    if (!sounds_within(&leaf, leaf.reach_s)) {
        return true;
    }
    TRY(leaf.voice.sound = arena_copy(arena, sound, 1, sizeof *sound));
    return gate_list_add(arena, gate, is_slow ? &leaf.voice.slow_gates : &leaf.voice.gates) &&
           add_unmerged(&leaf);
}

/** Adds `noise` as the plan says. */
static bool add_merged(Leaf *leaf, Sound noise, const MergedNoise *plan) {
    Arena *arena = &leaf->chunk->voice_arena;
    const double *reach_s = leaf->merged_reach_s;
    if (plan->emitted_s[0] >= reach_s[1] || plan->emitted_s[1] <= reach_s[0]) {
        return true;
    }
    // A time beyond the chunk's reach need not be followed along each path.
    double times_s[4];
    for (int i = 0; i < 4; i++) {
        const double time_s = plan->emitted_s[i];
        times_s[i] = time_s < reach_s[0] ? -INFINITY : time_s > reach_s[1] ? INFINITY : time_s;
    }
    noise.noise.layering = plan->layering;
    TRY(leaf->voice.sound = arena_copy(arena, &noise, 1, sizeof noise));
    TRY(leaf->voice.merged = arena_copy(arena, plan, 1, sizeof *plan));
    return path_voices_add(leaf->chunk, &leaf->voice, times_s);
}

/** Adds the sound's partials, its exact noise at its ends, and its merged noise between them. */
static bool add_with_merged_noise(Leaf *leaf, const MergedNoise *plan) {
    Sound partials = *leaf->voice.sound;
    Sound noise = partials;
    partials.noise = (NoisePrimitive){0};
    noise.partials = (PartialsPrimitive){0};
    TRY(partials.partials.count == 0 || add_gated(leaf, &partials, OPEN_GATE, false));
    TRY(leaf->voice.shared_paths || path_table_share(leaf->chunk, 0, &leaf->voice));
    return add_gated(leaf, &noise, plan->others[0], false) &&
           add_gated(leaf, &noise, plan->others[1], false) && add_merged(leaf, noise, plan);
}

/** Adds the partials of a vehicle in a lane, and a merged noise in their place while it is distant.
 */
static bool add_with_masked_partials(Leaf *leaf) {
    const Voice *voice = &leaf->voice;
    const double fade_s = greater(MASKING_FADE_HEADWAYS * voice->headway_s, MIN_MASKING_FADE_S);
    const double half_s = MASKING_HEADWAYS * voice->headway_s + fade_s;
    const Gate tonal = {voice->passing_s - half_s, voice->passing_s + half_s, fade_s, fade_s};
    if (tonal.from_s <= leaf->from_s && tonal.to_s >= leaf->to_s) {
        return add_unmerged(leaf);
    }
    Leaf masked = *leaf;
    Sound noise;
    MergedNoise plan;
    TRY(partials_as_noise(&leaf->chunk->voice_arena, leaf->voice.sound,
                          leaf->chunk->scene->output.sample_rate, &noise));
    masked.voice.sound = &noise;
    if (!merging_plan(leaf->chunk, &masked.voice, leaf->from_s, leaf->to_s, &plan) ||
        !merging_make_way(&tonal, &plan)) {
        return add_unmerged(leaf);
    }
    return add_gated(leaf, leaf->voice.sound, tonal, true) && add_merged(&masked, noise, &plan);
}

bool renditions_add(Leaf *leaf) {
    const Sound *sound = leaf->voice.sound;
    MergedNoise plan;
    if (!sounds_within(leaf, leaf->merged_reach_s)) {
        return true;
    }
    if (merging_plan(leaf->chunk, &leaf->voice, leaf->from_s, leaf->to_s, &plan)) {
        return add_with_merged_noise(leaf, &plan);
    }
    return leaf->voice.headway_s > 0 && leaf->voice.shared_paths && sound->noise.mean.count == 0 &&
                   sound->partials.count > 0 && sound->partials.count <= MAX_PARTIALS_AS_NOISE
               ? add_with_masked_partials(leaf)
               : add_unmerged(leaf);
}
