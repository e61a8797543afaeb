#include "render/voice/path_voices.h"

#include "render/voice/merging.h"
#include "render/voice/path_table.h"
#include "render/voice/schedule.h"

/** Filters and ungated windows extend a voice by at most this much beyond its own time span. */
#define MARGIN_S 0.08

/** The same for a voice whose waveform also goes through the filter of its surfaces. */
#define SURFACE_MARGIN_S 0.2

/** Limits the margin of emission time that is allowed for a source whose position jumps. */
#define MAX_JUMP_MARGIN_S 30

/** The paths of a source that meets no obstacle. The second exists only over ground. */
static const PropagationPath *const OPEN_PATHS[] = {&DIRECT_PATH, &GROUND_PATH};

/** The reception times at which a voice can affect the chunk. */
static void chunk_reach(const Chunk *chunk, const Source *source, double reach_s[2]) {
    const bool meets_surfaces = chunk->scene->environment.ground.exists || source->max_excess_m > 0;
    const double margin_s =
        meets_surfaces ? SURFACE_MARGIN_S * ground_ringing_factor(&chunk->scene->environment.ground)
                       : MARGIN_S;
    const double decay_s =
        (radiation_uses_iir(source->radiator.radiation) ? MAX_FILTER_DECAY_S : 0) +
        (source->eq ? chunk_time_s(chunk, source->eq->fft_size) : 0);
    reach_s[0] = chunk_time_s(chunk, chunk->first) - margin_s - decay_s;
    reach_s[1] = chunk_time_s(chunk, chunk->first + chunk->count) + margin_s;
}

/** The same for merged noise, which is planned for whole blocks of frames. */
static void merged_reach(const Chunk *chunk, const Source *source, double reach_s[2]) {
    const FrameRange groups = merged_blocks(chunk, merged_block_keys(source));
    const int samples =
        merged_block_keys(source) * merged_window(chunk->scene->output.sample_rate, 0) / 2;
    chunk_reach(chunk, source, reach_s);
    reach_s[0] = lesser(reach_s[0], chunk_time_s(chunk, groups.first * samples) - MAX_EAR_OFFSET_S);
    reach_s[1] =
        greater(reach_s[1], chunk_time_s(chunk, (groups.last + 1) * samples) + MAX_EAR_OFFSET_S);
}

/** The longest time that a path's excess length can add to the age of the sound that it carries. */
static double excess_s(const Scene *scene, const Voice *voice, double excess_m) {
    const double c = scene->environment.air.speed_of_sound_mps;
    return excess_m / greater(c - voice->emitter.trajectory.bounds.speed_mps, 0.02 * c);
}

void path_voices_emission_span(const Chunk *chunk, const Voice *source_voice, bool is_merged,
                               double span_s[2]) {
    const Scene *scene = chunk->scene;
    const Source *source = source_voice->source;
    // Without Doppler, a part's offset lengthens the reflected path and shortens the direct one.
    const double offset_s =
        excess_s(scene, source_voice,
                 source->sound.parts.bounds.max_offset_m * (source->emitter.doppler ? 1 : 3));
    // A jump keeps the distance to the listener, but makes the delay of every other path jump.
    const TrajectoryBounds *bounds = &source->emitter.trajectory.bounds;
    const double jump_s =
        bounds->has_jumps
            ? lesser(2 * bounds->max_radius_m / scene->environment.air.speed_of_sound_mps,
                     MAX_JUMP_MARGIN_S)
            : 0;
    double reach_s[2];
    (is_merged ? merged_reach : chunk_reach)(chunk, source, reach_s);
    span_s[0] = INFINITY;
    span_s[1] = -INFINITY;
    Voice voice = *source_voice;
    for (voice.receiver = 0; voice.receiver < scene_receiver_count(scene); voice.receiver++) {
        for (int i = 0; i <= source_is_over_ground(&scene->environment, &source->radiator); i++) {
            PathResponse ends[2];
            voice_path_response(scene, &voice, OPEN_PATHS[i], reach_s[0], &ends[0]);
            voice_path_response(scene, &voice, OPEN_PATHS[i], reach_s[1], &ends[1]);
            span_s[0] = lesser(span_s[0], ends[0].arrival.emission_s - offset_s);
            span_s[1] = greater(span_s[1], ends[1].arrival.emission_s + offset_s);
        }
    }
    span_s[0] -= jump_s + excess_s(scene, source_voice, source->max_excess_m);
    span_s[1] = lesser(span_s[1] + jump_s, reach_s[1] + source->emitter.lead_s + 0.01);
}

static double direct_reception_time_s(const Scene *scene, const Voice *voice, double emission_s) {
    return arrival_time_s(&voice->emitter, scene->environment.air.speed_of_sound_mps,
                          &scene_receivers(scene)[voice->receiver], emission_s);
}

/**
 * The reception time on the voice's path of sound emitted at `emission_s`. Newton's method refines
 * the free-field solution.
 */
static double reception_time_s(const Scene *scene, const Voice *voice, double emission_s) {
    double time_s = direct_reception_time_s(scene, voice, emission_s);
    double error_s = voice->is_free_field || isinf(emission_s) ? 0 : 1;
    for (int i = 0; i < 8 && fabs(error_s) > 1e-7; i++) {
        PathResponse path_response;
        voice_path_response(scene, voice, voice->path, time_s, &path_response);
        error_s = (emission_s - path_response.arrival.emission_s) / path_response.arrival.doppler;
        time_s += error_s;
    }
    return time_s;
}

static bool is_static(const Scene *scene, const Voice *voice) {
    const Listener *listener = &scene->listener;
    const Source *source = voice->source;
    const Curve *curves[] = {&listener->yaw_deg,
                             &listener->pitch_deg,
                             &listener->roll_deg,
                             &source->width_deg,
                             &source->vertical_width_deg,
                             &source->correlation,
                             &source->radiator.facing.azimuth_deg,
                             &source->radiator.facing.elevation_deg};
    const Trajectory *receiver = &scene_receivers(scene)[voice->receiver];
    const Trajectory *trajectory = &voice->emitter.trajectory;
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        TRY(!curves[i]->form);
    }
    return !trajectory->form && !receiver->form &&
           trajectory->bounds.speed_mps + receiver->bounds.speed_mps == 0 &&
           scene->environment.air.turbulence == 0 && !voice->sound->displacement;
}

/** Appends a copy of the voice, with its times converted from emission to reception. */
static bool add_voice(Chunk *chunk, Voice *voice, const double emitted_s[4]) {
    const Scene *scene = chunk->scene;
    double reach_s[2];
    (voice->merged ? merged_reach : chunk_reach)(chunk, voice->source, reach_s);
    voice->meets_surfaces =
        voice->path != &DIRECT_PATH && !voice->source->images &&
        (voice->path != &GROUND_PATH || !ground_is_rigid(&scene->environment.ground));
    voice->is_free_field = voice->path == &DIRECT_PATH && !voice->directivity &&
                           direct_path_is_plain(&scene->environment, &voice->source->radiator);
    voice->first_s = reception_time_s(scene, voice, emitted_s[0]);
    voice->last_s = reception_time_s(scene, voice, emitted_s[1]);
    if (voice->fade.weights && (voice->last_s < reach_s[0] || voice->first_s > reach_s[1])) {
        return true;
    }
    voice->is_static = is_static(scene, voice);
    schedule_path(scene, voice);
    voice->open_s = reception_time_s(scene, voice, emitted_s[2]);
    voice->closing_s = reception_time_s(scene, voice, emitted_s[3]);
    return list_append(&chunk->voices, voice, chunk->arena->diagnostics);
}

static bool add_voices_in_the_open(Chunk *chunk, Voice *voice, const double emitted_s[4]) {
    const Scene *scene = chunk->scene;
    const bool needs_ground_voice =
        source_is_over_ground(&scene->environment, &voice->source->radiator) &&
        !voice->includes_ground_reflection;
    voice->delay_spread_s = 2 * lesser(voice->highest_m, scene->max_receiver_height_m) /
                            scene->environment.air.speed_of_sound_mps;
    for (int i = 0; i <= needs_ground_voice; i++) {
        voice->path = OPEN_PATHS[i];
        TRY(add_voice(chunk, voice, emitted_s));
    }
    return true;
}

static bool add_voices_in_a_room(Chunk *chunk, Voice *voice, const double emitted_s[4]) {
    const RoomImages *images = voice->source->images;
    voice->delay_spread_s =
        voice->source->max_excess_m / chunk->scene->environment.air.speed_of_sound_mps;
    for (int i = 0; i < images->count; i++) {
        voice->path = i ? &images->paths[i] : &DIRECT_PATH;
        TRY(add_voice(chunk, voice, emitted_s));
    }
    return true;
}

static bool add_voices_among_obstacles(Chunk *chunk, Voice *voice, const double emitted_s[4]) {
    const Scene *scene = chunk->scene;
    double reach_s[2];
    (voice->shared_paths ? merged_reach : chunk_reach)(chunk, voice->source, reach_s);
    // A sound that stays at its source shares one table with the source's other sounds.
    if (voice->is_offset && !voice->shared_paths) {
        const double latest_s = direct_reception_time_s(scene, voice, emitted_s[1]) +
                                2 * excess_s(scene, voice, voice->source->max_excess_m);
        reach_s[0] = greater(reach_s[0], direct_reception_time_s(scene, voice, emitted_s[0]) -
                                             SURFACE_MARGIN_S);
        reach_s[1] = lesser(reach_s[1], latest_s + SURFACE_MARGIN_S);
    }
    PathTable table = {0};
    TRY(reach_s[0] > reach_s[1] || path_table_find(chunk, voice, reach_s, &table));
    voice->delay_spread_s = table.length_spread_m / scene->environment.air.speed_of_sound_mps;
    voice->edge_rates = table.edge_rates;
    voice->total_power = table.total_power;
    for (int i = 0; i < table.count; i++) {
        voice->path = &table.paths[i].path;
        voice->fade = table.paths[i].fade;
        TRY(add_voice(chunk, voice, emitted_s));
    }
    return true;
}

bool path_voices_add(Chunk *chunk, Voice *voice, const double emitted_s[4]) {
    const Scene *scene = chunk->scene;
    schedule_voice(scene, chunk->is_two_stage, voice);
    voice->sound_number = ++chunk->sound_count;
    voice->emitted_s[0] = emitted_s[0];
    voice->emitted_s[1] = emitted_s[1];
    for (voice->receiver = 0; voice->receiver < scene_receiver_count(scene); voice->receiver++) {
        TRY(voice->source->images             ? add_voices_in_a_room(chunk, voice, emitted_s)
            : voice->source->max_excess_m > 0 ? add_voices_among_obstacles(chunk, voice, emitted_s)
                                              : add_voices_in_the_open(chunk, voice, emitted_s));
    }
    return true;
}
