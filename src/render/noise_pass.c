#include "render/noise_pass.h"

#include "render/noise_pan.h"
#include "render/schedule.h"
#include "render/solo.h"
#include "sound/displacement.h"

struct NoiseDesk {
    int window;
    SpectrumBus shared;
    SpectrumBus solo; /**< for one voice whose gain goes per sample */
    NoisePan pan;
    Solo sample_gains;
    float *amplitude, *taper, *samples;
};

/** One layer of one voice, and the frames in which it is heard. */
typedef struct {
    FrameRange frames;
    const Voice *voice;
    int layer;
} Entry;

typedef struct {
    const Chunk *chunk;
    NoiseDesk *desk;
    int64_t index;
    int64_t first; /**< sample */
    double from_s, to_s;
    Pose pose;
} Frame;

static bool desk_open(const Chunk *chunk, int window, NoiseDesk **opened) {
    Arena *arena = chunk->arena;
    const int channels = chunk->samples.count;
    NoiseDesk *desk = NULL;
    Fft *inverse = NULL;
    TRY_ALLOC(arena, desk, 1);
    desk->window = window;
    TRY(fft_plan(arena, window, FFT_INVERSE, &inverse));
    TRY(spectrum_bus_open(arena, window, inverse, chunk->kernels, channels, &desk->shared));
    TRY(spectrum_bus_open(arena, window, inverse, chunk->kernels, channels, &desk->solo));
    TRY(noise_pan_open(arena, &chunk->scene->output, window, &desk->pan));
    TRY(solo_open(arena, window, &desk->sample_gains));
    TRY_ALLOC(arena, desk->amplitude, window / 2);
    TRY_ALLOC(arena, desk->samples, window);
    TRY_ALLOC(arena, desk->taper, window);
    for (int i = 0; i < window; i++) {
        desk->taper[i] = (float)noise_taper(i, window);
    }
    *opened = desk;
    return true;
}

/** Fills the desk's amplitudes, and returns how many bins hold any. */
static int shape_layer(const Frame *frame, const Entry *entry, const Arrival *arrival,
                       double gain) {
    const Sound *sound = entry->voice->sound;
    const Layering *layering = &sound->layering;
    const Moment moment = voice_moment(entry->voice, arrival->emission_s);
    float density[MAX_KNOTS];
    double pitch = 1;
    const Envelope envelope = sound_noise(sound, &moment, density, &pitch);
    pitch *= arrival->doppler;
    const double bin_hz = (double)layering->sample_rate / frame->desk->window;
    const double lower_hz = layering->crossover_hz[entry->layer];
    const double upper_hz = entry->layer > 0 ? layering->crossover_hz[entry->layer - 1] : INFINITY;
    const double top_hz = lesser(lesser(envelope.hz[envelope.count - 1] * pitch, 1.5 * upper_hz),
                                 layering->sample_rate / 2.0);
    if (top_hz <= greater(envelope.hz[0] * pitch, 0.5 * lower_hz)) {
        return 0;
    }
    const NoiseShape shape = {
        .count = envelope.count,
        .hz = envelope.hz,
        .density = envelope.density,
        .bins_per_hz = (float)(pitch / bin_hz),
        .gain = (float)(gain * NOISE_GAIN),
        .per_lower_crossover = lower_hz > 0 ? (float)(bin_hz / lower_hz) : 0,
        .per_upper_crossover = (float)(bin_hz / upper_hz),
        .air = voice_air_loss(&frame->chunk->scene->air, arrival, bin_hz),
    };
    const int bins =
        (int)lesser_count(row_length((int)(top_hz / bin_hz + 1.5)), frame->desk->window / 2);
    frame->chunk->kernels->shape(&shape, bins, frame->desk->amplitude);
    return bins;
}

static void empty_bus(const Frame *frame, SpectrumBus *bus, const Solo *solo) {
    const int window = frame->desk->window;
    float *restrict samples = frame->desk->samples;
    const float *restrict taper = frame->desk->taper;
    for (int channel = 0; channel < frame->chunk->samples.count; channel++) {
        if (!spectrum_bus_take(bus, channel, samples)) {
            continue;
        }
        for (int i = 0; i < window && solo; i++) {
            samples[i] *= taper[i];
        }
        chunk_add(frame->chunk, channel, frame->first, window, samples,
                  solo ? solo_gains(solo, channel) : taper);
    }
}

static void spread_noise(const Frame *frame, const Voice *voice, const Arrival *arrival,
                         Spread *spread) {
    const Sound *sound = voice->sound;
    Bearing bearing = voice_bearing(voice, arrival);
    if (sound->displacement) {
        const Moment moment = voice_moment(voice, arrival->emission_s);
        const Displaced displaced =
            displacement_at(sound->displacement, &moment, sound->rank_count);
        double degrees[2];
        displaced_angles(&displaced, sound->noise_rank, degrees);
        bearing.toward = spread_turn(bearing.toward, degrees[0], degrees[1]);
    }
    spread_points(bearing.toward, &bearing.extent, &frame->pose.head, spread);
}

static void add_entry(const Frame *frame, const Entry *entry) {
    const Scene *scene = frame->chunk->scene;
    const Voice *voice = entry->voice;
    NoiseDesk *desk = frame->desk;
    const Arrival arrival = voice_arrival(scene, voice, &frame->pose);
    const unsigned per_sample =
        schedule_noise(scene, voice, &arrival, frame->to_s - frame->from_s) |
        voice_gating(voice, frame->from_s, frame->to_s);
    const int bins = shape_layer(frame, entry, &arrival, voice_gain(voice, &arrival, per_sample));
    if (bins == 0) {
        return;
    }
    Spread spread;
    spread_noise(frame, voice, &arrival, &spread);
    const uint64_t key =
        random_branch(voice->moment.random, frame->index * MAX_LAYERS + entry->layer);
    noise_pan_add(&desk->pan, &spread, key, desk->amplitude, bins,
                  per_sample ? &desk->solo : &desk->shared);
    if (per_sample) {
        solo_trace(&desk->sample_gains, scene, voice, per_sample, frame->first, &spread);
        empty_bus(frame, &desk->solo, &desk->sample_gains);
    }
}

static int list_entries(const Chunk *chunk, int window, Entry *entries) {
    const Voice *voices = chunk->voices.items;
    int count = 0;
    for (const Voice *voice = voices; voice < voices + chunk->voices.count; voice++) {
        const Layering *layering = &voice->sound->layering;
        for (int layer = 0; layer < layering->count; layer++) {
            if (layering->window[layer] == window) {
                entries[count++] =
                    (Entry){voice_frames(chunk, voice, window, window / 2), voice, layer};
            }
        }
    }
    return count;
}

static void add_frames(const Chunk *chunk, NoiseDesk *desk, const Entry *entries, int count) {
    const int hop = desk->window / 2;
    const FrameRange frames = chunk_frames(chunk, desk->window, hop);
    for (int64_t index = frames.first; index <= frames.last; index++) {
        Frame frame = {.desk = NULL};
        for (const Entry *entry = entries; entry < entries + count; entry++) {
            if (index < entry->frames.first || index > entry->frames.last) {
                continue;
            }
            if (!frame.desk) {
                frame = (Frame){
                    chunk,
                    desk,
                    index,
                    (index - 1) * hop,
                    chunk_time_s(chunk, (index - 1) * hop),
                    chunk_time_s(chunk, (index + 1) * hop),
                    listener_pose(&chunk->scene->listener, chunk_time_s(chunk, index * hop))};
            }
            add_entry(&frame, entry);
        }
        if (frame.desk) {
            empty_bus(&frame, &desk->shared, NULL);
        }
    }
}

bool noise_pass_run(NoisePass *pass, Chunk *chunk) {
    const Voice *voices = chunk->voices.items;
    unsigned windows = 0;
    for (size_t i = 0; i < chunk->voices.count; i++) {
        for (int layer = 0; layer < voices[i].sound->layering.count; layer++) {
            windows |= (unsigned)voices[i].sound->layering.window[layer];
        }
    }
    Entry *entries = NULL;
    TRY_ALLOC(&chunk->passing, entries, windows ? chunk->voices.count : 0);
    for (; windows; windows &= windows - 1) {
        const int window = (int)(windows & -windows);
        NoiseDesk **desk = &pass->desks[window_log2(window)];
        TRY(*desk || desk_open(chunk, window, desk));
        add_frames(chunk, *desk, entries, list_entries(chunk, window, entries));
    }
    return true;
}
