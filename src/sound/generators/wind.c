/*
 * The "wind" sound: broadband noise and three narrow-band whistles (aeolian tones), whose level and
 * pitch follow a gusting wind speed.
 */
#include "sound/generators/shaped_noise.h"
#include "sound/mix.h"
#include "sound/sound.h"

#define REFERENCE_SPEED_MPS 8.0

/** The Strouhal number: a cylinder sheds vortices at STROUHAL × speed / diameter. */
#define STROUHAL 0.2

static const double RUSH_DB[SHAPED_NOISE_OCTAVES] = {-5,    -3.5,  -6.5, -9.5, -15.5,
                                                     -20.5, -25.5, -31,  -39,  -44};
static const double WIRE_DIAMETERS_M[] = {0.0056, 0.0037, 0.0023};

typedef struct {
    Curve speed_mps, gusts, whistle;
    RandomKey random;
} Wind;

typedef struct {
    const Wind *wind;
    int stream; /**< selects the random signal that fades this whistle in and out */
} Whistle;

/** The instantaneous wind speed, including gusts, divided by REFERENCE_SPEED_MPS. */
static double relative_speed(const Wind *wind, double time_s, const LevelQuery *level_query) {
    const double gust = 0.34 * stratified_smooth_noise(wind->random, 0, time_s / 4.3) +
                        0.26 * stratified_smooth_noise(wind->random, 1, time_s / 1.1) +
                        0.16 * stratified_smooth_noise(wind->random, 2, time_s / 0.27);
    return control_at(&wind->speed_mps, time_s, level_query) / REFERENCE_SPEED_MPS *
           exp(control_at(&wind->gusts, time_s, level_query) * gust);
}

/** Flow past a body radiates as a dipole, whose pressure goes with the cube of the speed. */
static Modulation rush_modulation(const void *data, const Instant *instant,
                                  const LevelQuery *level_query) {
    const double speed = relative_speed(data, instant->time_s, level_query);
    return (Modulation){speed * square(speed), sqrt(greater(speed, 0.01)), 0};
}

static Modulation whistle_modulation(const void *data, const Instant *instant,
                                     const LevelQuery *level_query) {
    const Whistle *whistle = data;
    const Wind *wind = whistle->wind;
    const double speed = relative_speed(wind, instant->time_s, level_query);
    const double intermittency = smooth_step(
        0.5 + stratified_smooth_noise(wind->random, whistle->stream, instant->time_s / 1.7));
    return (Modulation){control_at(&wind->whistle, instant->time_s, level_query) * intermittency *
                            speed * square(speed),
                        greater(speed, 0.01), 0};
}

static bool make_whistle(Arena *arena, const SoundContext *context, const Wind *wind, int index,
                         Part *part) {
    static const float FREQUENCY_RATIOS[] = {0.8F, 0.94F, 0.98F, 1, 1.02F, 1.06F, 1.2F};
    static const float DENSITY[] = {0, 0.04F, 0.45F, 1, 0.45F, 0.04F, 0};
    float *hz = NULL;
    Sound *sound = NULL;
    const Whistle *whistle = arena_copy(arena, &(Whistle){wind, 3 + index}, 1, sizeof *whistle);
    TRY_ALLOC(arena, hz, COUNT_OF(FREQUENCY_RATIOS));
    for (size_t i = 0; i < COUNT_OF(FREQUENCY_RATIOS); i++) {
        hz[i] =
            FREQUENCY_RATIOS[i] * (float)(STROUHAL * REFERENCE_SPEED_MPS / WIRE_DIAMETERS_M[index]);
    }
    const ShapedNoise shaped = {{COUNT_OF(FREQUENCY_RATIOS), hz, DENSITY},
                                {4096.0 / 48000, 0, 0},
                                whistle_modulation,
                                whistle};
    TRY(whistle && sound_new(arena, &sound) && shaped_noise_make(arena, context, &shaped, sound));
    *part = part_of(sound, WIRE_DIAMETERS_M[index] / WIRE_DIAMETERS_M[0]);
    return true;
}

static bool read_wind(Reader *reader, const Type *type, const cJSON *node,
                      const SoundContext *context, Sound *sound) {
    Wind *wind = NULL;
    Part parts[1 + COUNT_OF(WIRE_DIAMETERS_M)];
    TRY_ALLOC(reader->arena, wind, 1);
    TRY(read_object(reader, type, node, wind));
    wind->random = reader->random;
    TRY(shaped_noise_slow_part(reader->arena, context, RUSH_DB, rush_modulation, wind,
                               &wind->speed_mps, &parts[0]));
    int count = 1;
    for (; count < (int)COUNT_OF(parts) && wind->whistle.bounds.high > 0; count++) {
        TRY(make_whistle(reader->arena, context, wind, count - 1, &parts[count]));
    }
    return mix_make(reader->arena, parts, count, sound);
}

static const Key WIND_KEYS[] = {
    {"speed", &CURVE_TYPE, offsetof(Wind, speed_mps), "8", 0, 70, "m/s",
     "The mean wind speed. Doubling it adds 18 dB and raises the pitch."},
    {"gusts", &CURVE_TYPE, offsetof(Wind, gusts), "0.6", 0, 2, NULL,
     "The strength of the gusts. At 0 the wind is steady, and at 1 its speed varies by about 18 "
     "%."},
    {"whistle", &CURVE_TYPE, offsetof(Wind, whistle), "0.2", 0, 10, NULL,
     "The relative amplitude of the tones from wires and twigs. At 1 they match the broadband "
     "noise."},
    {0},
};

const SoundType WIND_SOUND = SOUND_TYPE_OF("wind", "Gusting wind.", WIND_KEYS, read_wind);
