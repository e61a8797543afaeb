#include "render/noise/noise_pass.h"

#include "render/filter/path_filter.h"
#include "render/noise/noise_pan.h"
#include "render/noise/noise_shape.h"
#include "render/voice/per_sample_gain.h"
#include "render/voice/schedule.h"

/** One synthesis frame. `workspace` is NULL while the frame is unused. */
typedef struct {
    const Chunk *chunk;
    NoiseWorkspace *workspace;
    SpectrumBus *bus;
    int64_t index; /**< on the frame grid */
    int64_t first; /**< the first sample */
    double from_s, to_s;
    Pose pose; /**< the listener at the frame's centre */
} Frame;

/**
 * The buffers for one window length. Binaural frames are processed in groups, voice by voice, so
 * that a voice's HRTFs stay in the cache. Other formats have too many channels for that, and their
 * groups are single frames.
 */
struct NoiseWorkspace {
    int window;
    int group_size; /**< frames per group */
    InverseFft inverse;
    SpectrumBus shared[WIDE_GROUP];
    Frame frames[WIDE_GROUP];
    SpectrumBus single_voice; /**< for a single voice with per-sample gains */
    AirFilter air;
    NoisePan pan;
    PathFilter path_filter;
    PerSampleGain sample_gains;
    float *amplitude, *taper, *samples;
};

/** One layer of one voice, and the frames in which it is audible. */
typedef struct {
    FrameRange frames;
    const Voice *voice;
    int layer;
} VoiceLayer;

static bool workspace_open(const Chunk *chunk, int window, NoiseWorkspace **opened) {
    Arena *arena = chunk->arena;
    const Output *output = &chunk->scene->output;
    NoiseWorkspace *workspace = NULL;
    TRY_ALLOC(arena, workspace, 1);
    workspace->window = window;
    workspace->group_size = output->panner.hrtf ? WIDE_GROUP : 1;
    TRY(inverse_fft_open(arena, window, chunk->kernels, &workspace->inverse));
    TRY(spectrum_buses_open(arena, &workspace->inverse, &output->panner, workspace->group_size,
                            workspace->shared));
    TRY(spectrum_buses_open(arena, &workspace->inverse, &output->panner, 1,
                            &workspace->single_voice));
    TRY(air_filter_open(arena, &chunk->scene->environment.air, chunk->kernels, window,
                        output->sample_rate, &workspace->air));
    TRY(noise_pan_open(arena, output, &workspace->inverse, &workspace->pan));
    TRY(path_filter_open(arena, chunk->kernels, window, output->sample_rate,
                         &workspace->path_filter));
    TRY(per_sample_gain_open(arena, window, &workspace->sample_gains));
    TRY_ALLOC(arena, workspace->amplitude, window / 2 + ROW_SLACK);
    TRY_ALLOC(arena, workspace->samples, window);
    TRY_ALLOC(arena, workspace->taper, window);
    for (int i = 0; i < window; i++) {
        workspace->taper[i] = (float)vorbis_window(i, window);
    }
    *opened = workspace;
    return true;
}

/**
 * Transforms, windows and overlap-adds each channel of a bus, and clears it. `envelope` may be
 * NULL.
 */
static void flush_bus(const Frame *frame, SpectrumBus *bus, const PerSampleGain *envelope) {
    const int window = frame->workspace->window;
    float *restrict samples = frame->workspace->samples;
    const float *restrict taper = frame->workspace->taper;
    for (int channel = 0; channel < frame->chunk->samples.count; channel++) {
        if (!spectrum_bus_flush(bus, channel, samples)) {
            continue;
        }
        for (int i = 0; i < window && envelope; i++) {
            samples[i] *= taper[i];
        }
        chunk_add(frame->chunk, channel, frame->first, window, samples,
                  envelope ? per_sample_gain_row(envelope, channel) : taper);
    }
}

/** Adds the ground reflection: the direct sound's random spectrum, filtered and delayed. */
static void add_ground_reflection(const Frame *frame, const Voice *voice, const Arrival *direct,
                                  NoiseSpectrum noise, SpectrumBus *bus) {
    const Scene *scene = frame->chunk->scene;
    PathResponse reflection;
    Spread spread;
    voice_path_response(scene, voice, &GROUND_PATH, frame->pose.time_s, &reflection);
    voice_spread(scene, voice, &reflection.arrival, &frame->pose.head, &spread);
    const FrequencyResponse response = path_filter_response(
        &frame->workspace->path_filter,
        ground_is_rigid(&scene->environment.ground) ? NULL : frame->chunk->ground, &reflection,
        reflection.arrival.gain / direct->gain,
        (direct->emission_s - reflection.arrival.emission_s) / direct->doppler, noise.bins);
    noise.response = &response;
    noise_pan_add(&frame->workspace->pan, &spread, &noise, bus);
}

static void add_layer(const Frame *frame, const VoiceLayer *entry) {
    const Chunk *chunk = frame->chunk;
    const Scene *scene = chunk->scene;
    const Voice *voice = entry->voice;
    NoiseWorkspace *workspace = frame->workspace;
    PathResponse path_response;
    voice_path_response(scene, voice, voice->path, frame->pose.time_s, &path_response);
    const Arrival *arrival = &path_response.arrival;
    const unsigned per_sample = schedule_noise(scene, voice, arrival, frame->to_s - frame->from_s) |
                                voice_gating(voice, frame->from_s, frame->to_s);
    const int bins = noise_shape(chunk->kernels, &workspace->air, voice, entry->layer, arrival,
                                 voice_gain(voice, arrival, per_sample), workspace->amplitude);
    if (bins == 0) {
        return;
    }
    SpectrumBus *bus = per_sample ? &workspace->single_voice : frame->bus;
    Spread spread;
    voice_spread(scene, voice, arrival, &frame->pose.head, &spread);
    const FrequencyResponse response =
        path_response.is_filtered
            ? path_filter_response(&workspace->path_filter, NULL, &path_response, 1, 0, bins)
            : (FrequencyResponse){0};
    NoiseSpectrum noise = {noise_key(voice, frame->index, entry->layer), workspace->amplitude, bins,
                           path_response.is_filtered ? &response : NULL};
    // A ground reflection must be coherent with the direct sound point by point, which rules out
    // the two-stream method.
    if (scene->output.panner.hrtf && spread.source_count > 1 &&
        !voice->includes_ground_reflection) {
        noise_pan_add_wide(&workspace->pan, frame->index, &spread, &noise, bus);
    } else {
        noise.first_stream = noise_pan_add(&workspace->pan, &spread, &noise, bus);
    }
    if (voice->includes_ground_reflection) {
        add_ground_reflection(frame, voice, arrival, noise, bus);
    }
    if (per_sample) {
        per_sample_gain_trace(&workspace->sample_gains, scene, voice, per_sample, frame->first,
                              &spread);
        flush_bus(frame, bus, &workspace->sample_gains);
    }
}

/** Lists the layers that use this window length, and returns their number. */
static int list_layers(const Chunk *chunk, int window, VoiceLayer *entries) {
    const Voice *voices = chunk->voices.items;
    int count = 0;
    for (const Voice *voice = voices; voice < voices + chunk->voices.count; voice++) {
        const Layering *layering = &voice->sound->noise.layering;
        for (int layer = 0; layer < layering->count; layer++) {
            if (layering->window[layer] == window && voice_is_one_stage(voice)) {
                entries[count++] =
                    (VoiceLayer){voice_frames(chunk, voice, window, window / 2), voice, layer};
            }
        }
    }
    return count;
}

/** Returns the frame in a slot of the group, and initialises it on first use. */
static const Frame *frame_at(const Chunk *chunk, NoiseWorkspace *workspace, int64_t index,
                             int64_t slot) {
    const int hop = workspace->window / 2;
    Frame *frame = &workspace->frames[slot];
    if (!frame->workspace) {
        *frame = (Frame){chunk,
                         workspace,
                         &workspace->shared[slot],
                         index,
                         (index - 1) * hop,
                         chunk_time_s(chunk, (index - 1) * hop),
                         chunk_time_s(chunk, (index + 1) * hop),
                         listener_pose(&chunk->scene->listener, chunk_time_s(chunk, index * hop))};
    }
    return frame;
}

static void add_group(const Chunk *chunk, NoiseWorkspace *workspace, const VoiceLayer *entries,
                      int count, int64_t first) {
    for (const VoiceLayer *entry = entries; entry < entries + count; entry++) {
        const int64_t last = lesser_count(entry->frames.last, first + workspace->group_size - 1);
        const int64_t from = greater_count(entry->frames.first, first);
        if (from <= last) {
            wide_binaural_begin(&workspace->pan.wide, chunk, entry->voice, first);
        }
        for (int64_t index = from; index <= last; index++) {
            add_layer(frame_at(chunk, workspace, index, index - first), entry);
        }
    }
    for (Frame *frame = workspace->frames; frame < workspace->frames + workspace->group_size;
         frame++) {
        if (frame->workspace) {
            flush_bus(frame, frame->bus, NULL);
            frame->workspace = NULL;
        }
    }
}

/**
 * Groups lie on a fixed grid too, so a sample's frames are summed in the same order in any chunk.
 */
static void add_frames(const Chunk *chunk, NoiseWorkspace *workspace, const VoiceLayer *entries,
                       int count) {
    const FrameRange frames = chunk_frames(chunk, workspace->window, workspace->window / 2);
    for (int64_t first = floor_divide(frames.first, workspace->group_size) * workspace->group_size;
         first <= frames.last; first += workspace->group_size) {
        add_group(chunk, workspace, entries, count, first);
    }
}

bool noise_pass_run(NoisePass *pass, Chunk *chunk) {
    const Voice *voices = chunk->voices.items;
    // Window lengths are powers of two, so their bitwise OR is the set of those in use.
    unsigned windows = 0;
    for (size_t i = 0; i < chunk->voices.count; i++) {
        for (int layer = 0; layer < voices[i].sound->noise.layering.count; layer++) {
            windows |= voice_is_one_stage(&voices[i])
                           ? (unsigned)voices[i].sound->noise.layering.window[layer]
                           : 0;
        }
    }
    VoiceLayer *entries = NULL;
    TRY_ALLOC(&chunk->voice_arena, entries, windows ? chunk->voices.count : 0);
    for (; windows; windows &= windows - 1) {
        const int window = (int)(windows & -windows);
        NoiseWorkspace **workspace = &pass->workspaces[window_log2(window)];
        TRY(*workspace || workspace_open(chunk, window, workspace));
        add_frames(chunk, *workspace, entries, list_layers(chunk, window, entries));
    }
    return true;
}
