#include "render/noise_pass.h"

#include "render/schedule.h"
#include "spatial/hrtf.h"
#include "spatial/streams.h"
#include "synth/noise_bus.h"

#define HALVINGS_PER_DB 0.16609640474436813

struct NoiseDesk {
    NoiseStage stage;
    NoiseBus shared;
    NoiseBus solo; /**< for one voice whose gain goes per sample */
    float *amplitude;
    float *gains;
    float *ears[2];
    float *measured_ear; /**< on the bins of the HRTF's own window */
    float *samples, *sample_gains;
};

typedef struct {
    const Chunk *chunk;
    NoiseDesk *desk;
    int window;
    int64_t index;
    int64_t first; /**< sample */
    double from_s, to_s;
    Pose pose;
} Frame;

static bool desk_open(const Chunk *chunk, int window, NoiseDesk **opened) {
    Arena *arena = chunk->arena;
    const Panner *panner = &chunk->scene->output.panner;
    NoiseDesk *desk = NULL;
    TRY_ALLOC(arena, desk, 1);
    TRY(noise_stage_open(arena, window, &desk->stage));
    TRY(noise_bus_open(arena, &desk->stage, chunk->kernels, panner->channels, &desk->shared));
    TRY(noise_bus_open(arena, &desk->stage, chunk->kernels, panner->channels, &desk->solo));
    TRY_ALLOC(arena, desk->amplitude, window / 2);
    TRY_ALLOC(arena, desk->gains, MAX_POINTS * panner->channels);
    TRY_ALLOC(arena, desk->ears[0], window / 2);
    TRY_ALLOC(arena, desk->ears[1], window / 2);
    TRY_ALLOC(arena, desk->measured_ear, panner->hrtf ? panner->hrtf->stride : 0);
    TRY_ALLOC(arena, desk->samples, window);
    TRY_ALLOC(arena, desk->sample_gains, window);
    *opened = desk;
    return true;
}

/** The air absorbs by the frequency in the air, which a moving listener hears shifted. */
static AirLoss air_loss(const Air *air, const Arrival *arrival, double bin_hz) {
    const Absorption *a = &air->absorption;
    const double scale = arrival->distance_m * HALVINGS_PER_DB;
    const double bin_khz = bin_hz / 1000 * arrival->air_pitch / arrival->doppler;
    return (AirLoss){(float)(a->classical_db * scale),
                     {(float)(a->strength_db[0] * scale), (float)(a->strength_db[1] * scale)},
                     {(float)a->relaxation_khz2[0], (float)a->relaxation_khz2[1]},
                     air->absorbs ? (float)square(bin_khz) : 0};
}

/** Fills the desk's amplitudes, and returns how many bins hold any. */
static int shape_layer(const Frame *frame, const Voice *voice, int layer, const Arrival *arrival,
                       double gain) {
    const Layering *layering = &voice->sound->layering;
    const Envelope *knots = &voice->sound->mean_noise;
    const double bin_hz = (double)layering->sample_rate / frame->window;
    const double lower_hz = layering->crossover_hz[layer];
    const double upper_hz = layer > 0 ? layering->crossover_hz[layer - 1] : INFINITY;
    const double top_hz =
        lesser(lesser(knots->hz[knots->count - 1] * arrival->doppler, 1.5 * upper_hz),
               layering->sample_rate / 2.0);
    if (top_hz <= greater(knots->hz[0] * arrival->doppler, 0.5 * lower_hz)) {
        return 0;
    }
    float density[MAX_KNOTS];
    const Envelope envelope = sound_noise(voice->sound, arrival->emission_s, density);
    const NoiseShape shape = {
        .count = envelope.count,
        .hz = envelope.hz,
        .density = envelope.density,
        .bins_per_hz = (float)(arrival->doppler / bin_hz),
        .gain = (float)(gain * NOISE_GAIN),
        .per_lower_crossover = lower_hz > 0 ? (float)(bin_hz / lower_hz) : 0,
        .per_upper_crossover = (float)(bin_hz / upper_hz),
        .air = air_loss(&frame->chunk->scene->air, arrival, bin_hz),
    };
    const int bins = (int)lesser_count(row_length((int)(top_hz / bin_hz + 1.5)), frame->window / 2);
    frame->chunk->kernels->shape(&shape, bins, frame->desk->amplitude);
    return bins;
}

/** Fills the desk's row for one ear, on the bins of the frame's window. */
static void blend_ear(const Frame *frame, const Hrtf *hrtf, const Ears *ears, int ear, int bins) {
    const Kernels *kernels = frame->chunk->kernels;
    const size_t offset = (size_t)ear * (size_t)hrtf->stride;
    float *row = frame->desk->ears[ear];
    if (frame->window == hrtf->window) {
        kernels->blend(ears->rows, ears->weight, offset, bins, row);
        return;
    }
    const float step = (float)hrtf->window / (float)frame->window;
    const float *measured = frame->desk->measured_ear;
    kernels->blend(ears->rows, ears->weight, offset,
                   row_length((int)((float)(bins - 1) * step) + 2), frame->desk->measured_ear);
    for (int bin = 0; bin < bins; bin++) {
        const float place = (float)bin * step;
        const int below = (int)place;
        row[bin] =
            measured[below] + (place - (float)below) * (measured[below + 1] - measured[below]);
    }
}

/** Streams lie so far apart in the key that their bins never share a counter. */
static uint64_t stream_key(uint64_t key, int stream) {
    const uint32_t counter = (uint32_t)key + ((uint32_t)stream << 20U) * HASH_STEP;
    return key >> 32U << 32U | counter;
}

static void place_noise(const Frame *frame, const Spread *spread, uint64_t key, int bins,
                        NoiseBus *bus) {
    const Output *output = &frame->chunk->scene->output;
    const Panner *panner = &output->panner;
    NoiseDesk *desk = frame->desk;
    if (!panner->hrtf) {
        const int streams = streams_gains(panner, spread, desk->gains);
        for (int i = 0; i < streams; i++) {
            noise_bus_add(bus, stream_key(key, i), desk->amplitude, bins,
                          &desk->gains[(size_t)i * (size_t)panner->channels]);
        }
        return;
    }
    for (int i = 0; i < spread->count; i++) {
        Ears ears = hrtf_ears(panner->hrtf, spread->toward[i]);
        for (int corner = 0; corner < 3 && spread->count > 1; corner++) {
            ears.weight[corner] *= (float)sqrt(spread->share[i]);
        }
        blend_ear(frame, panner->hrtf, &ears, 0, bins);
        blend_ear(frame, panner->hrtf, &ears, 1, bins);
        const EarFilter filter = {desk->ears[0], desk->ears[1],
                                  (float)(PI * ears.lag_s * output->sample_rate / frame->window)};
        noise_bus_add_ears(bus, stream_key(key, i), desk->amplitude, bins, &filter);
    }
}

static void empty_bus(const Frame *frame, NoiseBus *bus, const float *gains) {
    for (int channel = 0; channel < frame->chunk->samples.count; channel++) {
        if (noise_bus_take(bus, channel, frame->desk->samples)) {
            chunk_add(frame->chunk, channel, frame->first, frame->window, frame->desk->samples,
                      gains);
        }
    }
}

static void add_voice(const Frame *frame, const Voice *voice, int layer) {
    const Scene *scene = frame->chunk->scene;
    NoiseDesk *desk = frame->desk;
    const Arrival arrival = voice_arrival(scene, voice, &frame->pose);
    const unsigned per_sample =
        schedule_noise(scene, voice, &arrival, frame->to_s - frame->from_s) |
        voice_gating(voice, frame->from_s, frame->to_s);
    const int bins =
        shape_layer(frame, voice, layer, &arrival, voice_gain(voice, &arrival, per_sample));
    if (bins == 0) {
        return;
    }
    Spread spread;
    voice_spread(voice, &arrival, &frame->pose, &spread);
    const uint64_t key = random_branch(voice->random, frame->index * MAX_LAYERS + layer);
    place_noise(frame, &spread, key, bins, per_sample ? &desk->solo : &desk->shared);
    if (per_sample) {
        voice_sample_gains(scene, voice, per_sample, frame->first, frame->window,
                           desk->sample_gains);
        empty_bus(frame, &desk->solo, desk->sample_gains);
    }
}

static void add_frame(const Chunk *chunk, NoiseDesk *desk, int64_t index) {
    const int window = desk->stage.window;
    const int64_t first = (index - 1) * (window / 2);
    const Frame frame = {
        chunk,
        desk,
        window,
        index,
        first,
        chunk_time_s(chunk, first),
        chunk_time_s(chunk, first + window),
        listener_pose(&chunk->scene->listener, chunk_time_s(chunk, first + window / 2)),
    };
    const Voice *voices = chunk->voices.items;
    for (const Voice *voice = voices; voice < voices + chunk->voices.count; voice++) {
        const Layering *layering = &voice->sound->layering;
        for (int layer = 0; layer < layering->count; layer++) {
            if (layering->window[layer] == window &&
                voice_is_heard(voice, frame.from_s, frame.to_s)) {
                add_voice(&frame, voice, layer);
            }
        }
    }
    empty_bus(&frame, &desk->shared, NULL);
}

bool noise_pass_run(NoisePass *pass, const Chunk *chunk) {
    const Voice *voices = chunk->voices.items;
    unsigned windows = 0;
    for (size_t i = 0; i < chunk->voices.count; i++) {
        for (int layer = 0; layer < voices[i].sound->layering.count; layer++) {
            windows |= (unsigned)voices[i].sound->layering.window[layer];
        }
    }
    for (; windows; windows &= windows - 1) {
        const int window = (int)(windows & -windows);
        NoiseDesk **desk = &pass->desks[window_log2(window)];
        TRY(*desk || desk_open(chunk, window, desk));
        const FrameRange frames = chunk_frames(chunk, window, window / 2);
        for (int64_t index = frames.first; index <= frames.last; index++) {
            add_frame(chunk, *desk, index);
        }
    }
    return true;
}
