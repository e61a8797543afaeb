#include "render/partials/partial_pass.h"

#include "math/nyquist.h"
#include "render/voice/per_sample_gain.h"
#include "sound/displacement.h"
#include "synth/partial_bus.h"

/*
 * A frame's amplitude and chirp correction needs the partials of both neighbouring frames. Frames
 * are therefore processed in groups, voice by voice, at a cost of two extra evaluations per group.
 * A group's spectra take about GROUP_FLOATS floats at most.
 */
enum { MAX_GROUP = 32, GROUP_FLOATS = 1 << 20 };

struct PartialWorkspace {
    InverseFft inverse;
    int hop;
    int group_size; /**< frames per group */
    PartialBus shared[MAX_GROUP];
    PartialBus single_voice;   /**< for a single voice with per-sample gains */
    Pose poses[MAX_GROUP + 2]; /**< starting one frame before the group */
    float *samples;
    PerSampleGain sample_gains;
};

typedef struct {
    const Chunk *chunk;
    PartialPass *pass;
    PartialWorkspace *workspace;
    FrameRange frames;
} Group;

/** A voice in one frame. */
typedef struct {
    double emission_s;
    Arrival arrival; /**< set unless `is_panned` */
    bool is_panned;  /**< `apparent` and the pass's panning are up to date */
    ApparentSource apparent;
} FrameGeometry;

/** A voice's path response, updated from frame to frame. */
typedef struct {
    PathResponse path_response;
    double weight;            /**< of the path's fade; 0 while the path is silent */
    SurfaceTransfer surfaces; /**< set if the voice meets surfaces, and the weight is not 0 */
    bool is_initialised;
    double time_offset_s; /**< for a static voice: emission time minus reception time */
} PathTracker;

static bool workspace_open(const Chunk *chunk, const float *motifs, int window,
                           PartialWorkspace **opened) {
    Arena *arena = chunk->arena;
    const int channels = chunk->samples.count;
    PartialWorkspace *workspace = NULL;
    TRY_ALLOC(arena, workspace, 1);
    workspace->hop = window / PARTIAL_OVERLAP;
    workspace->group_size = (int)clamp((double)GROUP_FLOATS / window / channels, 1, MAX_GROUP);
    TRY(inverse_fft_open(arena, window, chunk->kernels, &workspace->inverse));
    TRY(partial_buses_open(arena, &workspace->inverse, motifs, channels, workspace->group_size,
                           workspace->shared) &&
        partial_buses_open(arena, &workspace->inverse, motifs, channels, 1,
                           &workspace->single_voice));
    TRY_ALLOC(arena, workspace->samples, window);
    TRY(per_sample_gain_open(arena, window, &workspace->sample_gains));
    *opened = workspace;
    return true;
}

/**
 * Updates the path response. That of a static voice is computed once, at time 0, and then shifted.
 */
static void track_path(const Scene *scene, const Voice *voice, double time_s,
                       PathTracker *tracker) {
    PathResponse *response = &tracker->path_response;
    if (!voice->is_static || !tracker->is_initialised) {
        voice_path_response(scene, voice, voice->path, voice->is_static ? 0 : time_s, response);
        tracker->weight = response->is_silent ? 0 : path_fade_weight(&voice->fade, time_s);
        if (voice->meets_surfaces && tracker->weight > 0 && !voice->has_partial_keys) {
            surface_transfer_prepare(&scene->environment, &response->traced, SURFACES_COMPLETE,
                                     NULL, &tracker->surfaces);
        }
        tracker->time_offset_s = response->arrival.emission_s;
        tracker->is_initialised = true;
    }
    if (voice->is_static) {
        response->arrival.emission_s = time_s + tracker->time_offset_s;
    }
}

/** Applies the path's transfer function to a partial, at its received frequency. */
static void filter_partial(const Scene *scene, const Voice *voice, const PathTracker *tracker,
                           Partial *partial) {
    double complex transfer = tracker->path_response.is_filtered
                                  ? path_response_gain(&tracker->path_response, partial->hz)
                                  : 1;
    if (voice->meets_surfaces) {
        const Frequency frequency =
            frequency_of(partial->hz, scene->environment.air.speed_of_sound_mps);
        transfer *= surface_transfer_at(&tracker->surfaces, &frequency);
    }
    partial->amplitude_pa *= sqrt(square(creal(transfer)) + square(cimag(transfer)));
    partial->cycles += carg(transfer) / (2 * PI);
}

/**
 * Evaluates the voice's partials as received: with the gain, air absorption, Doppler shift and
 * transfer function of the path, and faded out near the Nyquist frequency. What key frames hold is
 * left out.
 */
static void evaluate_received(const Scene *scene, const Voice *voice, const PathTracker *tracker,
                              Partial *partials) {
    const PathResponse *path_response = &tracker->path_response;
    const Arrival *arrival = &path_response->arrival;
    const double gain = tracker->weight * voice_gain(voice, arrival, voice->partial_per_sample);
    const Instant instant = voice_instant(voice, arrival->emission_s);
    voice->sound->partials.at(voice->sound->data, &instant, partials);
    if (voice->has_partial_keys) {
        for (Partial *p = partials; p < partials + voice->sound->partials.count; p++) {
            p->hz *= arrival->doppler;
            p->amplitude_pa *= gain * nyquist_fade(p->hz, scene->output.sample_rate);
        }
        return;
    }
    const bool is_measured = path_response->is_filtered && path_response->measured;
    MagnitudeResponse magnitudes;
    if (is_measured) {
        radiation_magnitudes(path_response->measured, path_response->outward, &magnitudes);
    }
    for (Partial *p = partials; p < partials + voice->sound->partials.count; p++) {
        if (scene->environment.air.absorbs && p->amplitude_pa != 0) {
            p->amplitude_pa *= gain_from_db(
                -arrival->distance_m *
                air_loss_db_per_m(&scene->environment.air, p->hz * arrival->source_doppler));
        }
        p->amplitude_pa *= source_eq_gain(voice->source->eq, p->hz);
        p->hz *= arrival->doppler;
        p->amplitude_pa *= gain * nyquist_fade(p->hz, scene->output.sample_rate);
        p->amplitude_pa *=
            is_measured ? magnitude_response_at(&magnitudes, magnitude_node_position(p->hz)) : 1;
        if ((path_response->is_filtered || voice->meets_surfaces) && p->amplitude_pa != 0) {
            filter_partial(scene, voice, tracker, p);
        }
    }
}

static void update_panning(const Group *group, const Voice *voice, const ApparentSource *apparent,
                           const Pose *pose) {
    voice_points(group->chunk->scene, voice, apparent, &pose->head, &group->pass->pan.spread);
    partial_pan_update(&group->pass->pan);
}

/** Pans the partials of the current frame, `partials[1]`, and adds them to `bus`. */
static void add_partials(const Group *group, const Voice *voice, const FrameGeometry *geometry,
                         const Pose *pose, Partial *const partials[3], PartialBus *bus) {
    const double sample_period_s = 1.0 / group->chunk->scene->output.sample_rate;
    const Sound *sound = voice->sound;
    DisplacementState displaced = {0};
    if (sound->displacement) {
        const Instant instant = voice_instant(voice, geometry->emission_s);
        displaced = displacement_at(sound->displacement, &instant, sound->displacement_count);
    }
    for (int i = 0; i < sound->partials.count; i++) {
        const Partial *now = &partials[1][i];
        if (now->amplitude_pa == 0) {
            continue;
        }
        if (sound->displacement) {
            double degrees[2];
            displacement_angles(&displaced, i % sound->displacement_count, degrees);
            update_panning(group, voice,
                           &(ApparentSource){spread_offset_direction(geometry->apparent.direction,
                                                                     degrees[0], degrees[1]),
                                             geometry->apparent.extent},
                           pose);
        }
        const PartialFrame partial = partial_frame(partials, i, sample_period_s);
        // A stride of 5 gives neighbouring partials of a wide source very different variants.
        const unsigned variant = (unsigned)voice->instant.random + 5 * (unsigned)i;
        const ChannelGains gains = partial_pan_gains(&group->pass->pan, variant, now->hz);
        partial_bus_add(bus, &partial, gains.re, gains.im);
    }
}

/** The same for a voice with key frames, which is a single point. */
static void add_keyed_partials(const Group *group, const Voice *voice, int64_t frame,
                               Partial *const partials[3], PartialBus *bus) {
    const Output *output = &group->chunk->scene->output;
    const double sample_period_s = 1.0 / output->sample_rate;
    PartialKeys *keys = &group->pass->keys;
    bool has_keys = false;
    for (int i = 0; i < voice->sound->partials.count; i++) {
        if (partials[1][i].amplitude_pa == 0) {
            continue;
        }
        if (!has_keys) {
            partial_keys_seek(keys, frame);
            has_keys = true;
        }
        const PartialFrame partial = partial_frame(partials, i, sample_period_s);
        const EarGains gains = partial_keys_gains(keys, i, partials[1][i].hz);
        if (output->panner.hrtf) {
            partial_bus_add(bus, &partial, gains.re, gains.im);
        } else {
            partial_bus_add_scaled(bus, &partial, gains.re[0], gains.im[0], keys->channel_gains);
        }
    }
}

static int64_t first_sample(const PartialWorkspace *workspace, int64_t frame) {
    return frame * workspace->hop - workspace->inverse.window / 2;
}

/** Transforms and overlap-adds each channel of a bus, and clears it. `envelope` may be NULL. */
static void flush_bus(const Group *group, int64_t frame, PartialBus *bus,
                      const PerSampleGain *envelope) {
    PartialWorkspace *workspace = group->workspace;
    for (int channel = 0; channel < group->chunk->samples.count; channel++) {
        if (partial_bus_flush(bus, channel, workspace->samples)) {
            chunk_add(group->chunk, channel, first_sample(workspace, frame),
                      workspace->inverse.window, workspace->samples,
                      envelope ? per_sample_gain_row(envelope, channel) : NULL);
        }
    }
}

/** A static voice is panned only once. */
static void pan_frame(const Group *group, const Voice *voice, FrameGeometry *geometry,
                      const Pose *pose) {
    if (!geometry->is_panned) {
        geometry->apparent = voice_apparent_source(voice, &geometry->arrival);
        update_panning(group, voice, &geometry->apparent, pose);
        geometry->is_panned = voice->is_static;
    }
}

static void add_frame(const Group *group, const Voice *voice, int64_t frame,
                      FrameGeometry *geometry, Partial *const partials[3]) {
    const Chunk *chunk = group->chunk;
    PartialWorkspace *workspace = group->workspace;
    const int64_t slot = frame - group->frames.first;
    const int64_t first = first_sample(workspace, frame);
    const unsigned per_sample =
        voice->partial_per_sample |
        voice_gating(voice, chunk_time_s(chunk, first),
                     chunk_time_s(chunk, first + workspace->inverse.window));
    const Pose *pose = &workspace->poses[slot + 1];
    PartialBus *bus = per_sample ? &workspace->single_voice : &workspace->shared[slot];
    if (per_sample || !voice->has_partial_keys) {
        pan_frame(group, voice, geometry, pose);
    }
    if (voice->has_partial_keys) {
        add_keyed_partials(group, voice, frame, partials, bus);
    } else {
        add_partials(group, voice, geometry, pose, partials, bus);
    }
    if (per_sample) {
        per_sample_gain_trace(&workspace->sample_gains, chunk->scene, voice, per_sample, first,
                              &group->pass->pan.spread);
        flush_bus(group, frame, &workspace->single_voice, &workspace->sample_gains);
    }
}

static void add_voice(const Group *group, const Voice *voice) {
    const Scene *scene = group->chunk->scene;
    const FrameRange range =
        voice_frames(group->chunk, voice, group->workspace->inverse.window, group->workspace->hop);
    const int64_t first = greater_count(range.first, group->frames.first);
    const int64_t last = lesser_count(range.last, group->frames.last);
    if (first > last) {
        return;
    }
    const Pose *pose = &group->workspace->poses[first - group->frames.first];
    if (path_fade_is_silent(&voice->fade, pose->time_s, pose[last - first + 1].time_s)) {
        return;
    }
    Partial *partials[3] = {group->pass->recent[0], group->pass->recent[1], group->pass->recent[2]};
    PathTracker tracker;
    FrameGeometry geometry;
    tracker.is_initialised = geometry.is_panned = false;
    PartialKeys *keys = voice->has_partial_keys ? &group->pass->keys : NULL;
    if (keys) {
        partial_keys_begin(keys, voice, group->workspace->hop);
    }
    for (int i = 0; i < 2; i++) {
        track_path(scene, voice, pose[i].time_s, &tracker);
        evaluate_received(scene, voice, &tracker, partials[i]);
        if (keys) {
            partial_keys_pan(keys, &tracker.path_response.arrival, &pose[i].head);
        }
    }
    for (int64_t frame = first; frame <= last; frame++, pose++) {
        geometry.emission_s = tracker.path_response.arrival.emission_s;
        if (!geometry.is_panned) {
            geometry.arrival = tracker.path_response.arrival;
        }
        track_path(scene, voice, pose[2].time_s, &tracker);
        evaluate_received(scene, voice, &tracker, partials[2]);
        if (keys) {
            partial_keys_pan(keys, &tracker.path_response.arrival, &pose[2].head);
        }
        add_frame(group, voice, frame, &geometry, partials);
        partials_rotate(partials);
    }
}

static void add_group(const Group *group) {
    const Chunk *chunk = group->chunk;
    PartialWorkspace *workspace = group->workspace;
    for (int64_t frame = group->frames.first - 1; frame <= group->frames.last + 1; frame++) {
        workspace->poses[frame + 1 - group->frames.first] =
            listener_pose(&chunk->scene->listener, chunk_time_s(chunk, frame * workspace->hop));
    }
    const Voice *voices = chunk->voices.items;
    for (const Voice *voice = voices; voice < voices + chunk->voices.count; voice++) {
        if (voice->partial_window == workspace->inverse.window && !voice->has_two_stage_partials) {
            add_voice(group, voice);
        }
    }
    for (int64_t frame = group->frames.first; frame <= group->frames.last; frame++) {
        flush_bus(group, frame, &workspace->shared[frame - group->frames.first], NULL);
    }
}

static bool pass_open(PartialPass *pass, const Chunk *chunk) {
    for (int i = 0; i < 3; i++) {
        TRY_ALLOC(chunk->arena, pass->recent[i], MAX_PARTIALS);
    }
    TRY(partial_pan_open(chunk->arena, &chunk->scene->output, &pass->pan));
    TRY(partial_keys_open(chunk, &pass->keys));
    return partial_motifs_open(chunk->arena, &pass->motifs);
}

bool partial_pass_run(PartialPass *pass, const Chunk *chunk) {
    const Voice *voices = chunk->voices.items;
    // Window lengths are powers of two, so their bitwise OR is the set of those in use.
    unsigned windows = 0;
    for (size_t i = 0; i < chunk->voices.count; i++) {
        windows |= voices[i].has_two_stage_partials ? 0 : (unsigned)voices[i].partial_window;
    }
    TRY(!windows || pass->motifs || pass_open(pass, chunk));
    for (; windows; windows &= windows - 1) {
        const int window = (int)(windows & -windows);
        PartialWorkspace **workspace = &pass->workspaces[window_log2(window)];
        TRY(*workspace || workspace_open(chunk, pass->motifs, window, workspace));
        const FrameRange frames = chunk_frames(chunk, window, (*workspace)->hop);
        const int size = (*workspace)->group_size;
        // Groups lie on a fixed grid too, so a sample's frames are summed in the same order in any
        // chunk.
        for (int64_t first = floor_divide(frames.first, size) * size; first <= frames.last;
             first += size) {
            const FrameRange range = {greater_count(first, frames.first),
                                      lesser_count(first + size - 1, frames.last)};
            add_group(&(Group){chunk, pass, *workspace, range});
        }
    }
    return true;
}
