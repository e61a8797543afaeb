#include "render/waveform/waveform_pass.h"

#include "render/filter/air_filter.h"
#include "render/filter/path_filter.h"

#include "render/waveform/eq_filter.h"
#include "render/waveform/measured_filter.h"
#include "render/waveform/surface_filter.h"
#include "render/waveform/waveform_pan.h"

/*
 * Frames are processed in groups, voice by voice. The surface
 * filter reads beyond both ends of a group, so scenes that use it get longer groups if memory
 * allows.
 */
enum { MIN_GROUP = 64, MAX_GROUP = 272, MAX_GROUP_CHANNELS = 4096 };

/** How many times as long as this pass's transform the surface filter's is. */
enum { SURFACE_FILTER_RATIO = 4 };

#define LONG_FILTER_DISTANCE_M 20

/** One frame of the current voice. */
typedef struct {
    PathResponse path_response;
    FramePanning panning;
} VoiceFrame;

struct WaveformWorkspace {
    InverseFft inverse;
    WaveformPan pan;
    AirFilter air;
    int group_size;
    SpectrumBus buses[MAX_GROUP];
    Pose poses[MAX_GROUP];
    VoiceFrame frames[MAX_GROUP];
    float *samples;
    WaveformReader reader; /**< holds one voice's samples for a whole group */
    EqFilter eq_filter;
    PathFilter path_filter;
    FrequencyResponse response;       /**< the path filter's latest result */
    bool keeps_response;              /**< that result is the current voice's, which is static */
    SurfaceFilter surface_filters[2]; /**< the second is longer, and opened only if ground rings */
    const float *signal;              /**< the output of the reader or of the surface filter */
    int64_t signal_first;             /**< the index in the scene of signal[0] */
};

/** Noise can be synthesised as independent streams. Any other waveform is decorrelated by delays.
 */
static bool has_streams(const Voice *voice) {
    return voice->is_two_stage && !voice->has_two_stage_partials;
}

/**
 * The reflection off hard ground is brief, so it fits into this pass's own transform. This is the
 * lowest flow resistivity, in kPa·s/m², that counts as hard.
 */
#define HARD_GROUND 10000

/**
 * In standard quality, noise and computed events take their reflections off faces and off hard
 * ground in this pass's own transform too. That is exact to about 45 dB, which is too little for
 * tones.
 */
static bool has_brief_surfaces(const Scene *scene, const Voice *voice) {
    const Ground *ground = &scene->environment.ground;
    for (int i = 0; i < ground->surface_count && voice->path->reflects_off_ground; i++) {
        TRY(ground->flow_resistivity[i] >= HARD_GROUND);
    }
    const Sound *sound = voice->sound;
    const bool is_eligible = has_streams(voice) || (sound->waveform.add && isfinite(sound->end_s));
    return scene->quality == QUALITY_STANDARD && is_eligible && voice->fade.weights &&
           voice->path->edge_count == 0 && !voice->source->radiator.radiation;
}

static bool needs_surface_filter(const Scene *scene, const Voice *voice) {
    const Ground *ground = &scene->environment.ground;
    return voice->meets_surfaces && !has_brief_surfaces(scene, voice) &&
           (voice->path != &GROUND_PATH || ground->surface_count > 1 ||
            ground->flow_resistivity[0] < HARD_GROUND);
}

/**
 * Which of the workspace's surface filters the voice takes. The long one cannot follow a close pass
 * or the edge of a shadow, so it serves only distant sources over open ground.
 */
static int surface_filter_index(const WaveformWorkspace *workspace, const Voice *voice) {
    return workspace->surface_filters[1].fft_size > 0 && voice->source->max_excess_m == 0 &&
           voice->source->nearest_m >= LONG_FILTER_DISTANCE_M;
}

static int longest_eq(const Scene *scene) {
    int64_t size = 0;
    for (const Source *source = scene->sources; source < scene->sources + scene->source_count;
         source++) {
        size = greater_count(size, source->eq ? source->eq->fft_size : 0);
    }
    return (int)size;
}

/** Allocates what depends on the length of a group. */
static bool open_group(const Chunk *chunk, WaveformWorkspace *workspace) {
    const Environment *environment = &chunk->scene->environment;
    const Output *output = &chunk->scene->output;
    const bool has_surfaces = environment->ground.exists || environment->obstacles.panel_count > 0;
    const int surface_size = has_surfaces ? SURFACE_FILTER_RATIO * workspace->pan.fft_size : 0;
    workspace->group_size =
        has_surfaces
            ? (int)clamp((double)MAX_GROUP_CHANNELS / output->panner.channels, MIN_GROUP, MAX_GROUP)
            : MIN_GROUP;
    TRY(spectrum_buses_open(chunk->arena, &workspace->inverse, &output->panner,
                            workspace->group_size, workspace->buses));
    for (int i = 0; i < workspace->group_size; i++) {
        TRY(frame_panning_open(chunk->arena, &output->panner, &workspace->frames[i].panning));
    }
    const int samples = (workspace->group_size + 3) * workspace->pan.hop +
                        workspace->pan.max_delay + workspace->pan.max_lead;
    TRY(!has_surfaces ||
        surface_filter_open(chunk, surface_size, samples, &workspace->surface_filters[0]));
    const int longest_size = surface_size * ground_ringing_factor(&environment->ground);
    TRY(longest_size == surface_size ||
        surface_filter_open(chunk, longest_size, samples, &workspace->surface_filters[1]));
    workspace->eq_filter.max_samples = samples + 2 * longest_size;
    return waveform_reader_open(chunk->arena,
                                samples + 2 * longest_size + 2 * longest_eq(chunk->scene) +
                                    2 * FILTER_BLOCK +
                                    (int)(MAX_FILTER_DECAY_S * output->sample_rate),
                                &workspace->reader);
}

static bool workspace_open(const Chunk *chunk, WaveformWorkspace *workspace) {
    Arena *arena = chunk->arena;
    const Output *output = &chunk->scene->output;
    const int size = hrtf_window(output->sample_rate);
    TRY_ALLOC(arena, workspace->samples, size);
    return inverse_fft_open(arena, size, chunk->kernels, &workspace->inverse) &&
           waveform_pan_open(arena, output, &workspace->inverse, &workspace->pan) &&
           air_filter_open(arena, &chunk->scene->environment.air, chunk->kernels, size,
                           output->sample_rate, &workspace->air) &&
           path_filter_open(arena, chunk->kernels, size, output->sample_rate,
                            &workspace->path_filter) &&
           open_group(chunk, workspace);
}

static bool frame_uses_stream(const Panner *panner, const Voice *voice, const VoiceFrame *frame,
                              int stream) {
    return has_streams(voice) ? frame_panning_uses_stream(panner, &frame->panning, stream)
                              : frame->panning.signal_count > 0 || frame->panning.own_fraction > 0;
}

/** The filter of the voice's path in a frame, without what the surface filter applies. */
static FrequencyResponse frame_response(const Chunk *chunk, WaveformWorkspace *workspace,
                                        const Voice *voice, int slot) {
    const PathResponse *path_response = &workspace->frames[slot].path_response;
    PathFilter *filter = &workspace->path_filter;
    const int bins = workspace->pan.fft_size / 2;
    if (has_brief_surfaces(chunk->scene, voice)) {
        float nodes[2][TRANSFER_NODES] = {{0}};
        path_filter_nodes(chunk->ground, path_response, true,
                          path_fade_weight(&voice->fade, workspace->poses[slot].time_s),
                          transfer_node_count(bins * filter->bin_hz),
                          (Spectrum){nodes[0], nodes[1]});
        return path_filter_interpolate(filter, (Spectrum){nodes[0], nodes[1]}, 0, bins);
    }
    GroundTable *ground =
        voice->meets_surfaces && !needs_surface_filter(chunk->scene, voice) ? chunk->ground : NULL;
    return ground || path_response->is_filtered
               ? path_filter_response(filter, ground, path_response, 1, 0, bins)
               : (FrequencyResponse){0};
}

/** Adds one frame of the stream that has been read. Without streams, that gives all the points. */
static void add_frame(const Chunk *chunk, WaveformWorkspace *workspace, const Voice *voice,
                      int64_t index, int slot) {
    const VoiceFrame *frame = &workspace->frames[slot];
    const int bins = workspace->pan.fft_size / 2;
    if (!workspace->keeps_response) {
        workspace->response = frame_response(chunk, workspace, voice, slot);
        workspace->keeps_response = voice->is_static;
    }
    const FrameSignal signal = {
        workspace->signal + ((index - 1) * workspace->pan.hop - workspace->signal_first),
        voice->is_static, air_filter_loss(&workspace->air, &frame->path_response.arrival, bins),
        workspace->response, &workspace->buses[slot]};
    if (has_streams(voice)) {
        waveform_pan_stream(&workspace->pan, &frame->panning, &signal, workspace->reader.stream);
    } else {
        waveform_pan_points(&workspace->pan, &frame->panning, &signal);
    }
}

static void prepare_frame(const Scene *scene, WaveformWorkspace *workspace, const Voice *voice,
                          int slot) {
    const Pose *pose = &workspace->poses[slot];
    VoiceFrame *frame = &workspace->frames[slot];
    // The surface filter's frames carry a path this far past the ends of its fade.
    const double reach_s =
        (double)workspace->surface_filters[surface_filter_index(workspace, voice)].fft_size /
        scene->output.sample_rate;
    frame->panning.signal_count = 0;
    frame->panning.own_fraction = 0;
    if (path_fade_is_silent(&voice->fade, pose->time_s - reach_s, pose->time_s + reach_s / 2)) {
        return;
    }
    voice_path_response(scene, voice, voice->path, pose->time_s, &frame->path_response);
    if (frame->path_response.is_silent) {
        return;
    }
    voice_spread(scene, voice, &frame->path_response.arrival, &pose->head, &frame->panning.spread);
    frame_panning_update(&scene->output.panner, has_streams(voice), &frame->panning);
}

/** Points `workspace->signal` at the voice's samples for these frames. */
static bool read_signal(const Chunk *chunk, WaveformWorkspace *workspace, const Voice *voice,
                        FrameRange frames) {
    // The samples for the delayed copies are always read, because a voice may come closer than
    // predicted and so become wide.
    const int64_t range[] = {(frames.first - 1) * workspace->pan.hop - workspace->pan.max_delay,
                             (frames.last + 1) * workspace->pan.hop + workspace->pan.overlap +
                                 workspace->pan.max_lead};
    int64_t input[] = {range[0], range[1]};
    WaveformReader *reader = &workspace->reader;
    SurfaceFilter *filter = &workspace->surface_filters[surface_filter_index(workspace, voice)];
    const bool is_filtered = needs_surface_filter(chunk->scene, voice);
    if (is_filtered) {
        surface_filter_input_range(filter, input);
    }
    const SourceEq *eq = voice_waveform_eq(voice);
    int64_t read[] = {input[0], input[1]};
    if (eq) {
        eq_filter_input_range(eq, read);
    }
    TRY((radiation_uses_iir(voice->source->radiator.radiation)
             ? waveform_read_filtered
             : waveform_read)(reader, chunk, voice, read[0], read[1]));
    TRY(!eq || eq_filter_run(&workspace->eq_filter, chunk, voice, input, reader));
    if (is_filtered) {
        surface_filter_run(filter, chunk, voice, reader, range);
    }
    workspace->signal = is_filtered ? filter->samples : reader->samples;
    workspace->signal_first = is_filtered ? filter->first : reader->first;
    return true;
}

/** A constant filter needs little overlap, so a static voice has only every other frame. */
static int frame_step(const Voice *voice) {
    return voice->is_static ? 2 : 1;
}

/** The frames of a group in which the voice may sound. */
static FrameRange audible_frames(const Chunk *chunk, const WaveformWorkspace *workspace,
                                 const Voice *voice, FrameRange group) {
    const SurfaceFilter *filter =
        &workspace->surface_filters[surface_filter_index(workspace, voice)];
    const bool is_filtered = needs_surface_filter(chunk->scene, voice);
    const int lead = workspace->pan.overlap +
                     (voice_may_be_wide(voice) ? workspace->pan.max_lead : 0) +
                     (is_filtered ? filter->lead : 0);
    const int tail = (voice_may_be_wide(voice) ? workspace->pan.max_delay : 0) +
                     voice_filter_decay_samples(voice) + (is_filtered ? filter->tail : 0);
    const double per_s = (double)chunk->scene->output.sample_rate / workspace->pan.hop;
    const double first = clamp(floor(voice->first_s * per_s - (double)lead / workspace->pan.hop),
                               (double)group.first, (double)group.last + 1);
    const double last = clamp(ceil(voice->last_s * per_s + (double)tail / workspace->pan.hop),
                              (double)group.first - 1, (double)group.last);
    return (FrameRange){-floor_divide(-(int64_t)first, frame_step(voice)) * frame_step(voice),
                        (int64_t)last};
}

static bool add_voice(const Chunk *chunk, WaveformWorkspace *workspace, const Voice *voice,
                      FrameRange group) {
    const Panner *panner = &chunk->scene->output.panner;
    const FrameRange audible = audible_frames(chunk, workspace, voice, group);
    const int step = frame_step(voice);
    workspace->keeps_response = false;
    for (int64_t frame = audible.first; frame <= audible.last; frame += step) {
        prepare_frame(chunk->scene, workspace, voice, (int)(frame - group.first));
    }
    for (int stream = 0; stream < (has_streams(voice) ? waveform_pan_stream_count(panner) : 1);
         stream++) {
        FrameRange used = {INT64_MAX, INT64_MIN};
        for (int64_t frame = audible.first; frame <= audible.last; frame += step) {
            if (frame_uses_stream(panner, voice, &workspace->frames[frame - group.first], stream)) {
                used = (FrameRange){lesser_count(used.first, frame), frame};
            }
        }
        workspace->reader.stream = stream;
        TRY(used.first > used.last || read_signal(chunk, workspace, voice, used));
        for (int64_t frame = used.first; frame <= used.last; frame += step) {
            if (frame_uses_stream(panner, voice, &workspace->frames[frame - group.first], stream)) {
                add_frame(chunk, workspace, voice, frame, (int)(frame - group.first));
            }
        }
    }
    return true;
}

static bool add_group(const Chunk *chunk, WaveformWorkspace *workspace, FrameRange group) {
    const Voice *voices = chunk->voices.items;
    for (int64_t frame = group.first; frame <= group.last; frame++) {
        workspace->poses[frame - group.first] =
            listener_pose(&chunk->scene->listener, chunk_time_s(chunk, frame * workspace->pan.hop));
    }
    for (const Voice *voice = voices; voice < voices + chunk->voices.count; voice++) {
        TRY(!voice_is_waveform(voice) || add_voice(chunk, workspace, voice, group));
    }
    for (int64_t frame = group.first; frame <= group.last; frame++) {
        for (int channel = 0; channel < chunk->samples.count; channel++) {
            if (spectrum_bus_flush(&workspace->buses[frame - group.first], channel,
                                   workspace->samples)) {
                chunk_add(chunk, channel, (frame - 1) * workspace->pan.hop - workspace->pan.hop / 2,
                          workspace->pan.fft_size, workspace->samples, NULL);
            }
        }
    }
    return true;
}

bool waveform_pass_run(WaveformPass *pass, const Chunk *chunk) {
    const Voice *voices = chunk->voices.items;
    bool needed = false;
    for (size_t i = 0; i < chunk->voices.count && !needed; i++) {
        needed = voice_is_waveform(&voices[i]);
    }
    if (!needed) {
        return true;
    }
    if (!pass->workspace) {
        TRY_ALLOC(chunk->arena, pass->workspace, 1);
        TRY(workspace_open(chunk, pass->workspace));
    }
    const int hop = pass->workspace->pan.hop;
    const FrameRange frames = chunk_frames(chunk, (HOPS_PER_TRANSFORM + 1) * hop, hop);
    const int size = pass->workspace->group_size;
    for (int64_t first = frames.first; first <= frames.last; first += size) {
        TRY(add_group(chunk, pass->workspace,
                      (FrameRange){first, lesser_count(first + size - 1, frames.last)}));
    }
    return true;
}
