/*
 * Each component is fitted to its band powers once, and all have the same knots. A change of speed
 * then only scales and adds the fitted densities.
 */
#include "sound/trains/rail_noise.h"

#include "sound/band_fit.h"

/** The mean square pressure at 1 m in a free field, for a sound power of 1 pW. */
#define PA2_PER_PW (REFERENCE_PA * REFERENCE_PA / (4 * PI))

/** The impact table gives the mean power of one joint in this length of track. */
#define IMPACT_TABLE_SPACING_M 100.0

/** Traction noise changes from idling to running between rest and this speed. */
#define RUNNING_KMH 20.0

/** Rolling noise is fitted at the highest speed, but at no less than this. */
#define MIN_FIT_KMH 5.0

/* Beyond each end of the tables, EXTRA_BANDS continue the spectrum, each with this much power. */
#define EXTRA_BAND_RATIO 0.4

/** FIRST_BAND is the index of the 50 Hz third octave in Bands. */
enum { FIRST_BAND = 8, EXTRA_BANDS = 3, KNOTS_PER_BAND = 4 };

typedef enum { ROLLING_PART, IDLING_PART, RUNNING_PART, AERODYNAMIC_PART, COMPONENTS } Component;

typedef struct {
    RailNoiseMix mix;
    Curve speed_kmh;
    int knot_count;
    const float *densities[COMPONENTS]; /**< NULL for a component that is left out */
    double fitted_pw[RAIL_BANDS];       /**< the power to which the rolling noise was fitted */
} RailNoise;

/** An impact's energy is the table's mean power times the time from one joint to the next. */
static double rolling_factor(const RailNoiseMix *mix, double speed_kmh) {
    return mix->impact_s > 0 ? mix->axles * IMPACT_TABLE_SPACING_M * 3.6 /
                                   greater(speed_kmh, 1e-6) / mix->impact_s
                             : mix->axles;
}

/** Scales the fitted rolling noise to a speed, interpolating between the bands. */
static void add_rolling(const RailNoise *noise, double speed_kmh, float *density) {
    double ratios[RAIL_BANDS];
    rolling_power_pw(&noise->mix.rolling, speed_kmh, ratios);
    for (int band = 0; band < RAIL_BANDS; band++) {
        ratios[band] *= rolling_factor(&noise->mix, speed_kmh) / noise->fitted_pw[band];
    }
    for (int knot = 0; knot < noise->knot_count; knot++) {
        const double position =
            clamp((double)knot / KNOTS_PER_BAND - 0.5 - EXTRA_BANDS, 0, RAIL_BANDS - 1.001);
        const int below = (int)position;
        density[knot] += (float)(noise->densities[ROLLING_PART][knot] *
                                 lerp(ratios[below], ratios[below + 1], position - below));
    }
}

static double noise_density(const void *data, const Instant *instant, float *density) {
    const RailNoise *noise = data;
    const double speed_kmh = curve_at(&noise->speed_kmh, instant->time_s);
    const double running = smooth_step(speed_kmh / RUNNING_KMH);
    const double weights[COMPONENTS] = {[IDLING_PART] = noise->mix.traction_share * (1 - running),
                                        [RUNNING_PART] = noise->mix.traction_share * running,
                                        [AERODYNAMIC_PART] = noise->mix.aerodynamic_share *
                                                             aerodynamic_power_ratio(speed_kmh)};
    for (int knot = 0; knot < noise->knot_count; knot++) {
        density[knot] = 0;
    }
    for (Component component = IDLING_PART; component < COMPONENTS; component++) {
        for (int knot = 0; knot < noise->knot_count && weights[component] > 0; knot++) {
            density[knot] += (float)weights[component] * noise->densities[component][knot];
        }
    }
    if (noise->densities[ROLLING_PART]) {
        add_rolling(noise, speed_kmh, density);
    }
    return 1;
}

/** Fits one component to `power_pw[RAIL_BANDS]`, and gives `primitive` its knots. */
static bool fit_component(Arena *arena, const double *power_pw, Component component,
                          RailNoise *noise, NoisePrimitive *primitive) {
    Bands bands = {.per_octave = 3};
    for (int band = -EXTRA_BANDS; band < RAIL_BANDS + EXTRA_BANDS; band++) {
        const int inside = (int)clamp(band, 0, RAIL_BANDS - 1);
        bands.power_pa2[FIRST_BAND + band] =
            PA2_PER_PW * power_pw[inside] * pow(EXTRA_BAND_RATIO, fabs((double)band - inside));
    }
    TRY(band_fit(arena, &bands, &primitive->layering, &primitive->mean));
    noise->knot_count = primitive->mean.count;
    noise->densities[component] = primitive->mean.density;
    return true;
}

static bool fit_components(Arena *arena, RailNoise *noise, NoisePrimitive *primitive) {
    const RailNoiseMix *mix = &noise->mix;
    if (mix->axles > 0) {
        rolling_power_pw(&mix->rolling, greater(noise->speed_kmh.bounds.high, MIN_FIT_KMH),
                         noise->fitted_pw);
        TRY(fit_component(arena, noise->fitted_pw, ROLLING_PART, noise, primitive));
    }
    const Traction *traction = &TRACTION[mix->traction];
    const double *const tables_db[COMPONENTS] = {
        [IDLING_PART] = mix->traction_share > 0 ? traction->idling_db[mix->source] : NULL,
        [RUNNING_PART] = mix->traction_share > 0 ? traction->running_db[mix->source] : NULL,
        [AERODYNAMIC_PART] = mix->aerodynamic_share > 0 ? AERODYNAMIC_DB[mix->source] : NULL};
    for (Component component = IDLING_PART; component < COMPONENTS; component++) {
        if (tables_db[component]) {
            double power_pw[RAIL_BANDS];
            for (int band = 0; band < RAIL_BANDS; band++) {
                power_pw[band] = gain_from_db(2 * tables_db[component][band]);
            }
            TRY(fit_component(arena, power_pw, component, noise, primitive));
        }
    }
    return true;
}

bool rail_noise_make(Arena *arena, const SoundContext *context, const Curve *speed_kmh,
                     const RailNoiseMix *mix, Sound **result) {
    RailNoise *noise =
        arena_copy(arena, &(RailNoise){.mix = *mix, .speed_kmh = *speed_kmh}, 1, sizeof *noise);
    TRY(noise && sound_new(arena, result));
    Sound *sound = *result;
    sound->data = noise;
    sound->noise.layering =
        sound_layering(context, (NoiseResolution){1024.0 / 48000, 4096.0 / 48000, 12});
    TRY(fit_components(arena, noise, &sound->noise));
    if (speed_kmh->form) {
        sound->noise.at = noise_density;
        sound->noise.steady_s = SLOWLY_VARYING_S;
        return true;
    }
    float *density = NULL;
    TRY_ALLOC(arena, density, noise->knot_count);
    noise_density(noise, &(Instant){.pitch = 1}, density);
    sound->noise.mean.density = density;
    return true;
}
