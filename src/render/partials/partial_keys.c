#include "render/partials/partial_keys.h"

#include "math/phasor.h"
#include "render/voice/key_spacing.h"

/* Features narrower than these could lie unseen between two keys. */
#define MAX_TURN_RAD 0.3
#define MAX_APPROACH 0.3

/*
 * The middle key may lie this far from the line between the outer two, relative to the gain. The
 * parabola's own error is several times less. A weak partial may stray further, in proportion.
 */
#define MAX_BEND 0.015F
#define MAX_WEAK_BEND 0.15F

/** The outer keys may differ by this many times as much, since an S-shaped change has no bend. */
#define CHANGE_PER_BEND 25.0F

/** Overlapping frames smooth a gain. Subtracting this times its second difference undoes that. */
#define CURVATURE_CORRECTION ((float)(square(PARTIAL_WINDOW_SIGMA * PARTIAL_OVERLAP) / 2))

/** A smaller gain counts as this one. */
#define MIN_GAIN 0.01F

/** A partial that strays further than this from the frequencies of its keys is evaluated anew. */
#define MAX_PITCH_ERROR 0.004F

bool partial_keys_open(const Chunk *chunk, PartialKeys *keys) {
    keys->chunk = chunk;
    if (chunk->scene->quality == QUALITY_EXACT) {
        return true;
    }
    TRY_ALLOC(chunk->arena, keys->emitted, MAX_PARTIALS);
    TRY_ALLOC(chunk->arena, keys->keys, (PARTIAL_KEY_BLOCK + 1) * MAX_PARTIALS);
    return true;
}

void partial_keys_begin(PartialKeys *keys, const Voice *voice, int hop) {
    keys->voice = voice;
    keys->hop = hop;
    keys->count = voice->sound->partials.count;
    keys->block = keys->path.frame = INT64_MIN;
    keys->pan_count = 0;
}

void partial_keys_pan(PartialKeys *keys, const Arrival *arrival, const Axes *head) {
    const Scene *scene = keys->chunk->scene;
    if (!scene->output.panner.hrtf) {
        const Panner *panner = &scene->output.panner;
        Spread spread;
        voice_spread(scene, keys->voice, arrival, head, &spread);
        panner->gains(panner->data, spread.direction[0], keys->recent_gains[keys->pan_count++ % 3]);
    }
}

static double frame_time_s(const PartialKeys *keys, int64_t frame) {
    return chunk_time_s(keys->chunk, frame * keys->hop);
}

static void trace_path(PartialKeys *keys, int64_t frame) {
    const Scene *scene = keys->chunk->scene;
    const Voice *voice = keys->voice;
    PartialPath *path = &keys->path;
    if (path->frame == frame) {
        return;
    }
    path->frame = frame;
    voice_path_response(scene, voice, voice->path, frame_time_s(keys, frame), &path->response);
    if (voice->meets_surfaces) {
        surface_transfer_prepare(&scene->environment, &path->response.traced, SURFACES_COMPLETE,
                                 NULL, &path->surfaces);
    }
    if (scene->output.panner.hrtf) {
        const Pose pose = listener_pose(&scene->listener, frame_time_s(keys, frame));
        Spread spread;
        voice_spread(scene, voice, &path->response.arrival, &pose.head, &spread);
        path->hrtf = hrtf_blend(scene->output.panner.hrtf, spread.direction[0]);
    }
}

/** The gains on the traced path at a received frequency. */
static EarGains gains_at(const PartialKeys *keys, double hz) {
    const Scene *scene = keys->chunk->scene;
    const Air *air = &scene->environment.air;
    const PartialPath *path = &keys->path;
    const Arrival *arrival = &path->response.arrival;
    const double emitted_hz = hz / arrival->doppler;
    double complex gain =
        source_eq_gain(keys->voice->source->eq, emitted_hz) *
        gain_from_db(-arrival->distance_m *
                     air_loss_db_per_m(air, emitted_hz * arrival->source_doppler)) *
        (path->response.is_filtered ? path_response_gain(&path->response, hz) : 1);
    if (keys->voice->meets_surfaces) {
        const Frequency frequency = frequency_of(hz, air->speed_of_sound_mps);
        gain *= surface_transfer_at(&path->surfaces, &frequency);
    }
    const Hrtf *hrtf = scene->output.panner.hrtf;
    EarGains gains = {{(float)creal(gain)}, {(float)cimag(gain)}};
    if (hrtf) {
        const int rate = scene->output.sample_rate;
        const Phasor lead =
            phasor_of_cycles(hrtf_blend_phase(hrtf, &path->hrtf, hz, rate) / (2 * PI));
        double magnitudes[2];
        hrtf_blend_magnitudes(hrtf, &path->hrtf, hz / rate, magnitudes);
        for (int ear = 0; ear < 2; ear++) {
            const double sine = ear ? -lead.sine : lead.sine;
            gains.re[ear] =
                (float)(magnitudes[ear] * (creal(gain) * lead.cosine - cimag(gain) * sine));
            gains.im[ear] =
                (float)(magnitudes[ear] * (cimag(gain) * lead.cosine + creal(gain) * sine));
        }
    }
    return gains;
}

/** The partials at a key of the current block, which are computed on first use. */
static const PartialKey *key_at(PartialKeys *keys, int key) {
    PartialKey *row = keys->keys + key * keys->count;
    if (keys->computed >> (unsigned)key & 1U) {
        return row;
    }
    keys->computed |= UINT64_C(1) << (unsigned)key;
    trace_path(keys, keys->block + key);
    const Arrival *arrival = &keys->path.response.arrival;
    const Sound *sound = keys->voice->sound;
    const Instant instant = voice_instant(keys->voice, arrival->emission_s);
    sound->partials.at(sound->data, &instant, keys->emitted);
    for (int i = 0; i < keys->count; i++) {
        const Partial *partial = &keys->emitted[i];
        const double hz = partial->hz * arrival->doppler;
        row[i] =
            partial->amplitude_pa != 0 && hz > 0 && 2 * hz < keys->chunk->scene->output.sample_rate
                ? (PartialKey){gains_at(keys, hz), (float)hz, (float)partial->amplitude_pa}
                : (PartialKey){.hz = 0};
    }
    return row;
}

static inline EarGains combine(const PartialKey *const three[3], const float weights[3]) {
    EarGains sum = {{0}};
    for (int key = 0; key < 3; key++) {
        for (int ear = 0; ear < 2; ear++) {
            sum.re[ear] += weights[key] * three[key]->gains.re[ear];
            sum.im[ear] += weights[key] * three[key]->gains.im[ear];
        }
    }
    return sum;
}

static inline float power_of(EarGains gains) {
    return gains.re[0] * gains.re[0] + gains.re[1] * gains.re[1] + gains.im[0] * gains.im[0] +
           gains.im[1] * gains.im[1];
}

static inline bool sounds_throughout(const PartialKey *const three[3]) {
    return three[0]->hz > 0 && three[1]->hz > 0 && three[2]->hz > 0;
}

/** Whether a parabola through three keys follows all the partials that sound at all three. */
static bool is_smooth(PartialKeys *keys, int first, int step) {
    const PartialKey *rows[] = {key_at(keys, first), key_at(keys, first + step),
                                key_at(keys, first + 2 * step)};
    float loudest_pa = 0;
    for (int i = 0; i < keys->count; i++) {
        loudest_pa = (float)greater(loudest_pa, rows[1][i].amplitude_pa);
    }
    for (int i = 0; i < keys->count; i++) {
        const PartialKey *const three[] = {&rows[0][i], &rows[1][i], &rows[2][i]};
        if (sounds_throughout(three)) {
            const float bend =
                (float)lesser(MAX_BEND * loudest_pa / three[1]->amplitude_pa, MAX_WEAK_BEND);
            const float limit = bend * bend * (power_of(three[1]->gains) + MIN_GAIN * MIN_GAIN);
            TRY(power_of(combine(three, (float[]){0.5F, -1, 0.5F})) <= limit &&
                power_of(combine(three, (float[]){1, 0, -1})) <=
                    CHANGE_PER_BEND * CHANGE_PER_BEND * limit);
        }
    }
    return true;
}

static void enter_block(PartialKeys *keys, int64_t block) {
    const Scene *scene = keys->chunk->scene;
    const Voice *voice = keys->voice;
    const double highest_hz = lesser(voice->sound->partials.hz.high * voice->instant.pitch,
                                     scene->output.sample_rate / 2.0);
    const double wavelength_m = scene->environment.air.speed_of_sound_mps / greater(highest_hz, 1);
    const double spacing_s = key_spacing_s(
        scene, voice,
        (double[]){frame_time_s(keys, block), frame_time_s(keys, block + PARTIAL_KEY_BLOCK)},
        &(KeyLimits){MAX_TURN_RAD, MAX_APPROACH, lesser(wavelength_m, WIDEST_ZONE_EXCESS_M)});
    keys->block = block;
    keys->computed = 0;
    keys->step = 0;
    keys->max_step = (int)lesser(spacing_s / frame_time_s(keys, 1), PARTIAL_KEY_BLOCK);
}

void partial_keys_seek(PartialKeys *keys, int64_t frame) {
    const int64_t block = floor_divide(frame, PARTIAL_KEY_BLOCK) * PARTIAL_KEY_BLOCK;
    const int at = (int)(frame - block);
    if (block != keys->block) {
        enter_block(keys, block);
    }
    if (at < keys->first || at >= keys->first + 2 * keys->step) {
        keys->first = 0;
        keys->step = PARTIAL_KEY_BLOCK / 2;
        while ((keys->step > keys->max_step || !is_smooth(keys, keys->first, keys->step)) &&
               keys->step > 1) {
            keys->first += at >= keys->first + keys->step ? keys->step : 0;
            keys->step /= 2;
        }
        for (int i = 0; i < 3; i++) {
            key_at(keys, keys->first + i * keys->step);
        }
    }
    const float u = (float)(at - keys->first) / (float)keys->step - 1;
    const float correction = CURVATURE_CORRECTION / (float)(keys->step * keys->step);
    const float *next = keys->recent_gains[(keys->pan_count + 2) % 3];
    const float *now = keys->recent_gains[(keys->pan_count + 1) % 3];
    const float *previous = keys->recent_gains[keys->pan_count % 3];
    for (int c = 0; c < keys->chunk->samples.count && keys->pan_count > 0; c++) {
        keys->channel_gains[c] =
            now[c] - CURVATURE_CORRECTION * (previous[c] - 2 * now[c] + next[c]);
    }
    keys->frame = frame;
    for (int i = 0; i < 3; i++) {
        keys->plain_weights[i] = i == 1 ? 1 - u * u : u * (u + (float)(i - 1)) / 2;
        keys->weights[i] = keys->plain_weights[i] + (i == 1 ? 2 * correction : -correction);
    }
}

EarGains partial_keys_gains(PartialKeys *keys, int partial, double received_hz) {
    const PartialKey *first = keys->keys + keys->first * keys->count + partial;
    const int stride = keys->step * keys->count;
    const PartialKey *const three[] = {first, first + stride, first + 2 * stride};
    const float *weights = keys->plain_weights;
    const float hz =
        weights[0] * three[0]->hz + weights[1] * three[1]->hz + weights[2] * three[2]->hz;
    if (sounds_throughout(three) && fabsf(hz - (float)received_hz) < MAX_PITCH_ERROR * hz) {
        return combine(three, keys->weights);
    }
    trace_path(keys, keys->frame);
    return gains_at(keys, received_hz);
}
