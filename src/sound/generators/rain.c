/* The "rain" sound: individual events for the near drops, over a noise for the distant ones. */
#include "sound/event_process.h"
#include "sound/generators/damped_sine.h"
#include "sound/generators/shaped_noise.h"
#include "sound/mix.h"
#include "sound/sound.h"

#define DEFAULT_MM_PER_H 5.0

/*
 * Heavier rain has both more and larger drops (Marshall and Palmer 1948). The rate and the
 * amplitude of the drops follow these powers of the intensity, so their power is proportional to
 * it.
 */
#define RATE_EXPONENT 0.6
#define SIZE_EXPONENT 0.2

/** One kind of drop sound: a click as in click_make, or a bubble if `low_hz` is 0. */
typedef struct {
    double low_hz, high_hz, ring_s;
    double rate_hz, power_pa2; /**< at DEFAULT_MM_PER_H */
} DropClass;

typedef struct {
    const char *name;
    double hiss_db[SHAPED_NOISE_OCTAVES];
    double hiss_gain;
    DropClass ticks, taps; /**< frequent high-pitched drops, and rarer low-pitched ones */
} Surface;

static const Surface SURFACES[] = {
    {"ground",
     {-22, -18, -15, -11, -8.5, -8.5, -9, -8, -8.5, -12},
     0.9,
     {2500, 15000, 0.0002, 420, 0.12},
     {350, 3000, 0.001, 170, 0.08}},
    {"leaves",
     {-30, -26, -21, -16, -12, -8, -6, -6, -9, -16},
     0.7,
     {1500, 9000, 0.0006, 260, 0.3},
     {400, 2200, 0.003, 45, 0.2}},
    {"water",
     {-32, -28, -24, -19, -14, -11, -8, -6, -5, -7},
     0.7,
     {4000, 16000, 0.0002, 500, 0.22},
     {0, 0, 0, 140, 0.28}},
    {"roof",
     {-20, -13, -8, -6, -6, -8, -10, -13, -18, -26},
     0.6,
     {1500, 8000, 0.002, 200, 0.24},
     {180, 1600, 0.012, 60, 0.4}},
};

typedef struct {
    Curve mm_per_h;
    int surface;
    RandomKey random;
} Rain;

static Modulation hiss_modulation(const void *data, const Instant *instant,
                                  const LevelQuery *level_query) {
    const Rain *rain = data;
    const double t = instant->time_s;
    const double relative_intensity =
        control_at(&rain->mm_per_h, t, level_query) / DEFAULT_MM_PER_H;
    const double fluctuation = 0.22 * stratified_smooth_noise(rain->random, 0, t / 2.5) +
                               0.12 * stratified_smooth_noise(rain->random, 1, 3 * t);
    return (Modulation){SURFACES[rain->surface].hiss_gain * sqrt(relative_intensity) *
                            exp(fluctuation),
                        pow(greater(relative_intensity, 0.01), -0.08), 0};
}

static bool make_drops(Reader *reader, const cJSON *node, const SoundContext *context,
                       const Rain *rain, const DropClass *drop_class, Part *part) {
    Arena *arena = reader->arena;
    const DampedSine bubble = bubble_sine(0.9, 0.08);
    EventProcess drops = event_process_of(NULL, rain->mm_per_h);
    drops.spread_db = 15;
    drops.rarity = 4;
    drops.spread_octaves = drop_class->low_hz > 0 ? 0.3 : 1.6;
    TRY(drop_class->low_hz > 0 ? click_make(arena, drop_class->low_hz, drop_class->high_hz,
                                            drop_class->ring_s, &drops.event)
                               : damped_sines_make(arena, &bubble, 1, 0, &drops.event));
    const CurveMap rate = {drop_class->rate_hz / pow(DEFAULT_MM_PER_H, RATE_EXPONENT),
                           RATE_EXPONENT, false};
    const CurveMap size = {pow(DEFAULT_MM_PER_H, -SIZE_EXPONENT), SIZE_EXPONENT, false};
    TRY(curve_map(arena, &rain->mm_per_h, rate, &drops.rate));
    TRY(curve_map(arena, &rain->mm_per_h, size, &drops.gain));
    return event_process_make_part(reader, node, context, &drops, drop_class->rate_hz,
                                   drop_class->power_pa2, part);
}

static bool read_rain(Reader *reader, const Type *type, const cJSON *node,
                      const SoundContext *context, Sound *sound) {
    Rain *rain = NULL;
    Part parts[3];
    TRY_ALLOC(reader->arena, rain, 1);
    TRY(read_object(reader, type, node, rain));
    rain->random = reader->random;
    const Surface *surface = &SURFACES[rain->surface];
    TRY(shaped_noise_slow_part(reader->arena, context, surface->hiss_db, hiss_modulation, rain,
                               &rain->mm_per_h, &parts[0]));
    TRY(make_drops(reader, node, context, rain, &surface->ticks, &parts[1]));
    TRY(make_drops(reader, node, context, rain, &surface->taps, &parts[2]));
    return mix_make(reader->arena, parts, COUNT_OF(parts), sound);
}

static const Type SURFACE_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(SURFACES)};

static const Key RAIN_KEYS[] = {
    {"intensity", &CURVE_TYPE, offsetof(Rain, mm_per_h), "5", 0, 200, "mm/h",
     "The rainfall rate: 0.5 is drizzle, and 50 is a downpour. The sound power is proportional to "
     "it."},
    {"surface", &SURFACE_TYPE, offsetof(Rain, surface), "\"ground\"", 0, 0, NULL,
     "The surface on which the rain falls."},
    {0},
};

const SoundType RAIN_SOUND = SOUND_TYPE_OF(
    "rain", "Rain. Each near drop comes from a random direction within the source's width.",
    RAIN_KEYS, read_rain);
