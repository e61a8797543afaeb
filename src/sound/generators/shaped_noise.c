#include "sound/generators/shaped_noise.h"

/** The first knot, two third octaves below the 31.5 Hz band. */
#define LOWEST_HZ 19.7

#define SHORT_WINDOW_S (1024.0 / 48000)

enum { KNOTS_PER_OCTAVE = 3, KNOTS = KNOTS_PER_OCTAVE * SHAPED_NOISE_OCTAVES + 1 };

/*
 * The long-term level is the mean over PROBES instants. Their interval is not a round number, so
 * that they do not fall in step with a modulation.
 */
enum { PROBES = 2048, WEIGHTED_PROBE_STRIDE = 8 };
#define PROBE_INTERVAL_S 0.7549

/** A slow curve changes by at most this fraction of its maximum within SLOWLY_VARYING_S. */
#define MAX_SLOW_CHANGE 0.05

typedef struct {
    ShapedNoise shaped;
    double scale;                       /**< normalises the power of the envelope to 1 Pa² */
    float octaves_from_1khz[MAX_KNOTS]; /**< of each knot, for the tilt */
} NoiseState;

bool shaped_noise_of_octaves(Arena *arena, const double octaves_db[SHAPED_NOISE_OCTAVES],
                             ModulationFunction modulation, const void *data, ShapedNoise *shaped) {
    float *hz = NULL;
    float *density = NULL;
    TRY_ALLOC(arena, hz, KNOTS);
    TRY_ALLOC(arena, density, KNOTS);
    for (int i = 0; i < KNOTS; i++) {
        const double octave = (i - 2.0) / KNOTS_PER_OCTAVE;
        const int below = (int)clamp(floor(octave), 0, SHAPED_NOISE_OCTAVES - 2);
        const double db = lerp(octaves_db[below], octaves_db[below + 1], octave - below);
        hz[i] = (float)(LOWEST_HZ * exp2((double)i / KNOTS_PER_OCTAVE));
        density[i] = i ? (float)(square(gain_from_db(db)) / hz[i]) : 0;
    }
    *shaped = (ShapedNoise){
        {KNOTS, hz, density}, {SHORT_WINDOW_S, 4 * SHORT_WINDOW_S, 6}, modulation, data};
    return true;
}

static void modulate_density(const NoiseState *state, Modulation modulation, float *density) {
    const SpectralEnvelope *shape = &state->shaped.shape;
    const float scale = (float)(state->scale * square(modulation.gain));
    const float tilt = (float)(2 * NEPERS_PER_DB * modulation.tilt_db);
    for (int i = 0; i < shape->count; i++) {
        density[i] =
            scale * shape->density[i] * (tilt != 0 ? expf(tilt * state->octaves_from_1khz[i]) : 1);
    }
}

static double shaped_noise_density(const void *data, const Instant *instant, float *density) {
    const NoiseState *state = data;
    const Modulation modulation = state->shaped.modulation(state->shaped.data, instant, NULL);
    modulate_density(state, modulation, density);
    return modulation.pitch;
}

/**
 * Frequency weighting is expensive, so its mean effect is estimated from a subset of the probes.
 */
static double shaped_noise_power(const Sound *sound, double time_s, const LevelQuery *level_query) {
    (void)time_s;
    const NoiseState *state = sound->data;
    float density[MAX_KNOTS];
    const SpectralEnvelope envelope = {state->shaped.shape.count, state->shaped.shape.hz, density};
    double power = 0;
    double unweighted = 0;
    double weighted = 0;
    for (int probe = 0; probe < PROBES; probe++) {
        const Instant instant = {.time_s = probe * PROBE_INTERVAL_S, .pitch = 1};
        const Modulation modulation =
            state->shaped.modulation(state->shaped.data, &instant, level_query);
        modulate_density(state, modulation, density);
        power += envelope_power(&envelope) / PROBES;
        if (probe % WEIGHTED_PROBE_STRIDE == 0) {
            unweighted += envelope_power(&envelope);
            weighted += level_query_noise_power(&envelope, modulation.pitch, &sound->noise.layering,
                                                level_query);
        }
    }
    return unweighted > 0 ? power * weighted / unweighted : power;
}

bool shaped_noise_make(Arena *arena, const SoundContext *context, const ShapedNoise *shaped,
                       Sound *sound) {
    NoiseState *state = NULL;
    TRY_ALLOC(arena, state, 1);
    state->shaped = *shaped;
    state->scale = 1 / envelope_power(&shaped->shape);
    for (int i = 0; i < shaped->shape.count; i++) {
        state->octaves_from_1khz[i] = log2f(shaped->shape.hz[i] / 1000);
    }
    sound->data = state;
    sound->noise.mean = shaped->shape;
    sound->noise.layering = sound_layering(context, shaped->resolution);
    sound->noise.at = shaped_noise_density;
    sound->level.power_at = sound->level.is_event ? NULL : shaped_noise_power;
    return true;
}

bool shaped_noise_part(Arena *arena, const SoundContext *context,
                       const double octaves_db[SHAPED_NOISE_OCTAVES], ModulationFunction modulation,
                       const void *data, Part *part) {
    ShapedNoise shaped;
    Sound *sound = NULL;
    TRY(shaped_noise_of_octaves(arena, octaves_db, modulation, data, &shaped));
    TRY(sound_new(arena, &sound) && shaped_noise_make(arena, context, &shaped, sound));
    *part = part_of(sound, 1);
    return true;
}

/**
 * The ranks of eight random bytes permute the strata, and a byte's low bits give the offset within
 * its stratum.
 */
double stratified_draw(RandomKey random, int64_t index) {
    enum { BLOCK = 8 };
    const int64_t block = floor_divide(index, BLOCK);
    const unsigned slot = (unsigned)(index - block * BLOCK);
    const RandomKey bits = random_branch(random, block);
    const unsigned random_byte = (uint8_t)(bits >> (8 * slot));
    int rank = 0;
    for (unsigned other = 0; other < BLOCK; other++) {
        const unsigned other_byte = (uint8_t)(bits >> (8 * other));
        rank += other_byte < random_byte || (other_byte == random_byte && other < slot);
    }
    return (rank + (random_byte % 16 + 0.5) / 16) * 2 / BLOCK - 1;
}

double stratified_smooth_noise(RandomKey random, int stream, double cycles) {
    const RandomKey key = random + (RandomKey)stream;
    const int64_t cell = (int64_t)floor(cycles);
    const double u = cycles - (double)cell;
    const double v = 1 - u;
    return (v * v * v * stratified_draw(key, cell - 1) +
            (4 - 3 * u * u * (1 + v)) * stratified_draw(key, cell) +
            (4 - 3 * v * v * (1 + u)) * stratified_draw(key, cell + 1) +
            u * u * u * stratified_draw(key, cell + 2)) /
           6;
}

bool shaped_noise_slow_part(Arena *arena, const SoundContext *context,
                            const double octaves_db[SHAPED_NOISE_OCTAVES],
                            ModulationFunction modulation, const void *data, const Curve *control,
                            Part *part) {
    const CurveBounds *bounds = &control->bounds;
    const bool is_slow =
        bounds->jump + bounds->slope * SLOWLY_VARYING_S <= MAX_SLOW_CHANGE * bounds->high;
    TRY(shaped_noise_part(arena, context, octaves_db, modulation, data, part));
    Sound *sound = arena_copy(arena, part->sound, 1, sizeof *sound);
    TRY(sound);
    sound->noise.steady_s = is_slow ? SLOWLY_VARYING_S : 0;
    part->sound = sound;
    return true;
}
