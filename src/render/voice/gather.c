/*
 * Lists the voices of a chunk. Each source's tree of parts is expanded down to the sounds without
 * parts, and each of those gets a voice for every propagation path and receiver.
 */
#include "render/voice/path_table.h"
#include "render/voice/path_voices.h"
#include "render/voice/renditions.h"

#include <string.h>

enum { MIN_APPROACH_PROBES = 32, MAX_APPROACH_PROBES = 256 };

/** The state accumulated on the descent from a source to one of its parts. */
typedef struct {
    Chunk *chunk;
    double reach_s[2], merged_reach_s[2]; /**< as in Leaf */
    Voice voice;
    Gate span;        /**< the intersection of all gates so far */
    bool has_own_end; /**< one of those gates is a part's, and closes */
    WrapVerdict verdict;
} Branch;

/** Adds a gate whose times count from `start_s`. Fails if memory runs out. */
static bool add_gate(Branch *branch, Gate gate, double start_s, bool is_slow) {
    gate.from_s += start_s;
    gate.to_s += start_s;
    branch->span.from_s = greater(branch->span.from_s, gate.from_s);
    branch->span.to_s = lesser(branch->span.to_s, gate.to_s);
    return gate_list_add(&branch->chunk->voice_arena, gate,
                         is_slow ? &branch->voice.slow_gates : &branch->voice.gates);
}

/** Whether a loop's filter leaves out the branch's sound, which lasts for `span`. */
static bool is_dropped(Branch *branch, Gate span) {
    const Sound *sound = branch->voice.sound;
    if (branch->chunk->wrap && branch->verdict == WRAP_UNDECIDED) {
        const bool has_parts = sound->parts.list && !sound->parts.stays_whole;
        const WrapCandidate candidate = {
            span, branch->has_own_end || (!has_parts && isfinite(sound->end_s)), has_parts,
            &branch->voice.source->gate, branch->merged_reach_s[0]};
        branch->verdict = wrap_filter_judge(branch->chunk->wrap, &candidate);
    }
    return branch->verdict == WRAP_DROP;
}

/** Adds the voices of a sound without parts, unless it is silent throughout the chunk. */
static bool add_leaf(Branch *branch) {
    Voice *voice = &branch->voice;
    const Sound *sound = voice->sound;
    // Pitch plays a waveform faster. The gain below compensates, so that an event keeps its energy.
    const double speed = sound->waveform.add || sound->waveform.taps ? voice->instant.pitch : 1;
    const Gate edges = {
        sound->begin_s / speed, sound->end_s / speed, sound->fade_s, sound->fade_s, 0, 0};
    const double from_s = greater(branch->span.from_s, voice->start_s + edges.from_s);
    const double to_s = lesser(branch->span.to_s, voice->start_s + edges.to_s);
    if (is_dropped(branch, (Gate){from_s, to_s}) ||
        from_s >= lesser(to_s, branch->merged_reach_s[1]) || to_s <= branch->merged_reach_s[0]) {
        return true;
    }
    TRY(sound->fade_s == 0 || add_gate(branch, edges, voice->start_s, false));
    voice->gain *= isfinite(sound->end_s) ? sqrt(speed) : 1;
    return renditions_add(
        &(Leaf){branch->chunk, *voice, from_s, to_s, branch->reach_s, branch->merged_reach_s});
}

static bool visit_part(void *parent, const Part *part);

static bool expand(Branch *branch) {
    const Scene *scene = branch->chunk->scene;
    Voice *voice = &branch->voice;
    const Sound *sound = voice->sound;
    voice->gain *= sound->gain;
    if (!sound->parts.list) {
        return add_leaf(branch);
    }
    const double from_s = greater(branch->merged_reach_s[0], branch->span.from_s);
    const double to_s = lesser(branch->merged_reach_s[1], branch->span.to_s);
    if (is_dropped(branch, branch->span) || branch->span.from_s >= branch->merged_reach_s[1] ||
        branch->span.to_s <= branch->merged_reach_s[0]) {
        return true;
    }
    if (sound->parts.centre_height_m > 0 && scene->quality == QUALITY_STANDARD &&
        scene_receiver_count(scene) == 1) {
        voice->is_on_body = true;
        TRY(path_table_share(branch->chunk, sound->parts.centre_height_m, voice));
    }
    const PartQuery query = {from_s - voice->start_s,
                             to_s - voice->start_s,
                             voice->instant.pitch,
                             voice->instant.random,
                             visit_part,
                             branch};
    return sound->parts.list(sound->data, &query);
}

/** When and how near a part comes. Both are 0 if that is not known. */
typedef struct {
    double time_s, distance_m;
} Approach;

/** Finds the closest approach between two times by probing, unless that takes too long. */
static Approach probe_approach(const Branch *branch, double time_s, double last_s) {
    const Trajectory *part = &branch->voice.emitter.trajectory;
    const Trajectory *receiver = scene_receivers(branch->chunk->scene);
    const double speed_mps = part->bounds.speed_mps + receiver->bounds.speed_mps + 1e-9;
    Approach nearest = {0, INFINITY};
    for (int i = 0; i < MAX_APPROACH_PROBES && !part->bounds.has_jumps; i++) {
        const double distance_m = vec_distance(trajectory_at(part, time_s).position_m,
                                               trajectory_at(receiver, time_s).position_m);
        nearest = distance_m < nearest.distance_m ? (Approach){time_s, distance_m} : nearest;
        time_s += lesser(distance_m / 2 / speed_mps,
                         (branch->span.to_s - branch->span.from_s) / MIN_APPROACH_PROBES);
        if (time_s > last_s) {
            return nearest;
        }
    }
    return (Approach){0, 0};
}

/**
 * Adds a part's offset to the voice's trajectory, and updates the bounds on distance and height.
 */
static bool apply_offset(Branch *branch, const Part *part) {
    Voice *voice = &branch->voice;
    const Scene *scene = branch->chunk->scene;
    const Trajectory *offset = &part->offset;
    const Curve *yaw_deg =
        part->rotates_with_source ? &voice->source->radiator.facing.azimuth_deg : NULL;
    TRY(trajectory_add(&branch->chunk->voice_arena, offset, voice->start_s, yaw_deg,
                       &voice->emitter.trajectory));
    voice->is_offset = true;
    double nearest_m = voice->nearest_m - offset->bounds.max_radius_m;
    if (!voice->emitter.trajectory.form && scene_receiver_count(scene) == 1 &&
        !scene_receivers(scene)->form) {
        nearest_m = greater(nearest_m, uniform_closest_approach_m(voice->emitter.trajectory.uniform,
                                                                  scene_receivers(scene)->uniform));
    } else if (scene->quality == QUALITY_STANDARD && scene_receiver_count(scene) == 1 &&
               nearest_m < voice->nearest_m / 2) {
        const double last_s = lesser(branch->span.to_s, chunk_time_s(branch->chunk, scene->frames));
        nearest_m =
            greater(nearest_m,
                    probe_approach(branch, lesser(greater(branch->span.from_s, 0), last_s), last_s)
                        .distance_m);
    }
    voice->nearest_m = greater(nearest_m, voice->emitter.min_distance_m);
    const bool is_horizontal = !offset->form && offset->uniform.velocity_mps.z == 0;
    voice->highest_m +=
        is_horizontal ? fabs(offset->uniform.position_m.z) : offset->bounds.max_radius_m;
    return true;
}

static bool visit_part(void *parent, const Part *part) {
    Branch branch = *(const Branch *)parent;
    Voice *voice = &branch.voice;
    if (part->gain == 0) {
        return true;
    }
    TRY(add_gate(&branch, part->gate, voice->start_s, part->has_slow_gate));
    branch.has_own_end |= isfinite(part->gate.to_s);
    voice->sound = part->sound;
    if (part->directivity && !voice->source->radiator.ignores_parts) {
        voice->directivity = part->directivity;
    }
    voice->start_s += part->start_s;
    voice->gain *= part->gain;
    // A part that shares its parent's clock shares that clock's origin too.
    const double origin_s = part->start_s != 0 ? part->start_s : voice->instant.origin_s;
    voice->instant =
        (Instant){0,           origin_s,           voice->instant.pitch * part->pitch, part->random,
                  part->index, part->parent_time_s};
    if (part->is_point) {
        voice->pinned = true;
        voice->across = part->width_fraction;
        voice->upward = part->height_fraction;
    }
    TRY(part->offset.bounds.max_radius_m == 0 || apply_offset(&branch, part));
    if (part->headway_s > 0 && branch.chunk->scene->quality == QUALITY_STANDARD) {
        const Approach nearest = probe_approach(&branch, branch.span.from_s, branch.span.to_s);
        voice->headway_s = nearest.distance_m > 0 ? part->headway_s : 0;
        voice->passing_s = nearest.time_s;
    }
    return expand(&branch);
}

bool chunk_add_source(Chunk *chunk, const Source *source) {
    Branch branch = {
        .chunk = chunk,
        .voice = {.sound = &source->sound,
                  .source = source,
                  .start_s = source->start_s,
                  .instant = {.pitch = 1, .random = source->random},
                  .gain = 1,
                  .emitter = source->emitter,
                  .nearest_m = source->nearest_m,
                  .highest_m = source->max_height_m},
        .span = OPEN_GATE,
    };
    path_voices_emission_span(chunk, &branch.voice, false, branch.reach_s);
    memcpy(branch.merged_reach_s, branch.reach_s, sizeof branch.reach_s);
    if (chunk->scene->quality == QUALITY_STANDARD) {
        path_voices_emission_span(chunk, &branch.voice, true, branch.merged_reach_s);
    }
    return add_gate(&branch, source->gate, 0, false) && expand(&branch);
}

void chunk_clear_voices(Chunk *chunk) {
    chunk->voices.count = 0;
    path_cache_clear(chunk->paths);
    arena_free(&chunk->voice_arena);
}
