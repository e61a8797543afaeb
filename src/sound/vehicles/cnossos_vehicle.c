#include "sound/vehicles/cnossos_vehicle.h"

#include "sound/band_fit.h"
#include "sound/engines/gearbox.h"
#include "sound/mix.h"
#include "sound/vehicles/drivetrain/electric_drive.h"
#include "sound/vehicles/vehicle_model.h"

/** The reference speed of CNOSSOS-EU, at which the spectra are fitted. */
#define FIT_KMH 70.0

/** The table ends at 8 kHz. The 16 kHz octave is set this far below that band. */
#define TOP_OCTAVE_DROP_DB 13.0

/*
 * CNOSSOS-EU puts all the power 5 cm above the road, and adds 3 dB for the ground. A coherent
 * reflection of a source at that height adds more than 5 dB. The total power is therefore kept, but
 * distributed over heights at which the reflection adds about 3 dB. CONTACT_FRACTION of the rolling
 * noise comes from the contact patch, and the rest from the wheel arch.
 */
#define CONTACT_FRACTION 0.45
#define CONTACT_HEIGHT_M 0.05
#define WHEEL_ARCH_HEIGHT_M 0.36
#define EXHAUST_HEIGHT_M 0.3

/*
 * The fraction of an octave's propulsion power that the firing order takes at low frequencies.
 * Higher orders take less, and all roll off above ORDERS_FADE_HZ.
 */
#define ORDER_FRACTION 0.35
#define ORDERS_FADE_HZ 700.0

/** FIRST_BAND is the index of the 63 Hz octave in Bands. */
enum { FIRST_BAND = 3, KNOTS_PER_BAND = 6, ORDERS = 12 };

typedef struct {
    CnossosVehicle settings;
    Gearbox gearbox;
} Vehicle;

typedef struct {
    const Vehicle *vehicle;
    RoadNoiseComponent component;
} VehicleNoise;

/** The mean square pressure of one octave band at 1 m in a free field. */
static double band_power_pa2(const VehicleCategory *category, RoadNoiseComponent component,
                             int band, double speed_kmh) {
    return power_from_level(road_power_db(category, component, band, speed_kmh) - POWER_TO_1_M_DB);
}

bool cnossos_spectra_make(Arena *arena, const SoundContext *context, int category,
                          const CnossosSpectra **result) {
    CnossosSpectra *spectra = NULL;
    TRY_ALLOC(arena, spectra, 1);
    *result = spectra;
    spectra->category = &ROAD_CATEGORIES[category];
    spectra->layering =
        sound_layering(context, (NoiseResolution){1024.0 / 48000, 4096.0 / 48000, 12});
    for (RoadNoiseComponent component = spectra->category->a[ROLLING][0] > 0 ? ROLLING : PROPULSION;
         component <= PROPULSION; component++) {
        Bands bands = {.per_octave = 1};
        double *power_pa2 = bands.power_pa2 + FIRST_BAND;
        for (int band = 0; band < ROAD_BANDS; band++) {
            power_pa2[band] = band_power_pa2(spectra->category, component, band, FIT_KMH);
        }
        power_pa2[ROAD_BANDS] = power_pa2[ROAD_BANDS - 1] * gain_from_db(-2 * TOP_OCTAVE_DROP_DB);
        TRY(band_fit(arena, &bands, &spectra->layering, &spectra->envelopes[component]));
    }
    return true;
}

/**
 * Divides the propulsion power between the engine orders and the noise. `order_pa2[ORDERS]`
 * receives the power at each multiple of half the firing frequency. `noise_fraction[ROAD_BANDS]`
 * receives the fraction of each octave's power that remains for the noise.
 */
static void split_propulsion_power(const Vehicle *vehicle, double speed_kmh, double rpm,
                                   double *order_pa2, double *noise_fraction) {
    const VehicleCategory *category = vehicle->settings.spectra->category;
    const double firing_hz = category->firing_order * rpm / 60;
    double band_pa2[ROAD_BANDS + 1] = {0};
    for (int band = 0; band < ROAD_BANDS; band++) {
        band_pa2[band] = band_power_pa2(category, PROPULSION, band, speed_kmh);
        noise_fraction[band] = 1;
    }
    for (int i = 0; i < ORDERS; i++) {
        const double hz = firing_hz * (i + 1) / 2;
        const double octave = log2(hz / 63.1);
        const int below = (int)clamp(floor(octave), 0, ROAD_BANDS - 2);
        const double upper_weight = smooth_step(0.5 + 5 * (octave - below - 0.5));
        const double fraction = ORDER_FRACTION * (i % 2 ? 1 : 0.08) / greater(0.35 * (i + 1), 1) /
                                (1 + square(hz / ORDERS_FADE_HZ));
        order_pa2[i] = fraction * lerp(band_pa2[below], band_pa2[below + 1], upper_weight) *
                       smooth_step(octave + 2);
        noise_fraction[below] -=
            fraction * (1 - upper_weight) * smooth_step(0.5 + 5 * (octave + 0.5));
        noise_fraction[below + 1] -= fraction * upper_weight;
    }
}

/**
 * Scales the spectrum fitted at FIT_KMH to the current speed, interpolating between the octaves.
 */
static double noise_density(const void *data, const Instant *instant, float *density) {
    const VehicleNoise *noise = data;
    const Vehicle *vehicle = noise->vehicle;
    const VehicleCategory *category = vehicle->settings.spectra->category;
    const SpectralEnvelope *fitted = &vehicle->settings.spectra->envelopes[noise->component];
    const double speed_kmh = curve_at(&vehicle->settings.speed_kmh, instant->time_s);
    double order_pa2[ORDERS];
    double gains[ROAD_BANDS];
    if (noise->component == PROPULSION) {
        split_propulsion_power(vehicle, speed_kmh, curve_at(&vehicle->gearbox.rpm, instant->time_s),
                               order_pa2, gains);
    }
    for (int band = 0; band < ROAD_BANDS; band++) {
        const double change_db = road_power_db(category, noise->component, band, speed_kmh) -
                                 category->a[noise->component][band];
        gains[band] =
            gain_from_db(2 * change_db) * (noise->component == PROPULSION ? gains[band] : 1);
    }
    for (int knot = 0; knot < fitted->count; knot++) {
        const double band_position =
            clamp((double)knot / KNOTS_PER_BAND - 0.5, 0, ROAD_BANDS - 1.001);
        density[knot] = (float)(fitted->density[knot] * lerp(gains[(int)band_position],
                                                             gains[(int)band_position + 1],
                                                             band_position - floor(band_position)));
    }
    return 1;
}

/** The quadratic phase offsets keep the orders from adding up to a pulse train. */
static void exhaust_partials(const void *data, const Instant *instant, Partial *partials) {
    const Vehicle *vehicle = data;
    const double hz_per_rpm =
        instant->pitch * vehicle->settings.spectra->category->firing_order / 120;
    const double rpm = curve_at(&vehicle->gearbox.rpm, instant->time_s);
    const double rpm_integral = curve_integral(&vehicle->gearbox.rpm, instant->time_s);
    double order_pa2[ORDERS];
    double noise_fraction[ROAD_BANDS];
    split_propulsion_power(vehicle, curve_at(&vehicle->settings.speed_kmh, instant->time_s), rpm,
                           order_pa2, noise_fraction);
    for (int i = 0; i < ORDERS; i++) {
        partials[i] = (Partial){(i + 1) * hz_per_rpm * rpm, sqrt(2 * order_pa2[i]),
                                (i + 1) * hz_per_rpm * rpm_integral + 0.38 * i * i};
    }
}

/** A part with `fraction` of the sound's power, `ahead_m` in front of the vehicle's centre. */
static Part part_at(const Sound *sound, double fraction, double ahead_m, double height_m) {
    Part part = part_of(sound, sqrt(fraction));
    part.offset = trajectory_fixed((Vec3){ahead_m, 0, height_m});
    part.rotates_with_source = true;
    return part;
}

static bool make_noise(Arena *arena, const Vehicle *vehicle, RoadNoiseComponent component,
                       Sound **result) {
    TRY(sound_new(arena, result));
    Sound *sound = *result;
    TRY(sound->data =
            arena_copy(arena, &(VehicleNoise){vehicle, component}, 1, sizeof(VehicleNoise)));
    sound->noise.mean = vehicle->settings.spectra->envelopes[component];
    sound->noise.layering = vehicle->settings.spectra->layering;
    sound->noise.at = noise_density;
    sound->noise.steady_s = SLOWLY_VARYING_S;
    if (!vehicle->settings.speed_kmh.form) { // a constant speed gives a constant spectrum
        float *density = NULL;
        TRY_ALLOC(arena, density, sound->noise.mean.count);
        noise_density(sound->data, &(Instant){.pitch = 1}, density);
        sound->noise.mean.density = density;
        sound->noise.at = NULL;
    }
    return true;
}

static bool make_partials(Reader *reader, const cJSON *node, Vehicle *vehicle, Sound **result) {
    const VehicleCategory *category = vehicle->settings.spectra->category;
    if (vehicle->settings.is_electric) {
        ElectricDrive drive = {vehicle->settings.speed_kmh, curve_constant(0), 1,
                               vehicle->settings.has_warning};
        return curve_prepare_integral(reader, node, &drive.speed_kmh) &&
               electric_drive_make(reader->arena, &drive, result);
    }
    TRY(sound_new(reader->arena, result));
    Sound *sound = *result;
    sound->data = vehicle;
    vehicle->gearbox = (Gearbox){.gears = {category->gear_count, category->gears, NULL},
                                 .idle_rpm = category->idle_rpm,
                                 .shift_rpm = category->shift_rpm};
    TRY(gearbox_follow_speed(reader, node, &vehicle->settings.speed_kmh, &vehicle->gearbox));
    sound->partials.count = ORDERS;
    sound->partials.hz =
        curve_bounds_scaled(&vehicle->gearbox.rpm.bounds, ORDERS * category->firing_order / 120);
    sound->partials.at = exhaust_partials;
    return true;
}

bool cnossos_vehicle_make(Reader *reader, const cJSON *node, const CnossosVehicle *settings,
                          Sound *sound) {
    const VehicleCategory *category = settings->spectra->category;
    const double half_wheelbase_m = category->wheelbase_m / 2;
    Vehicle *vehicle =
        arena_copy(reader->arena, &(Vehicle){.settings = *settings}, 1, sizeof *vehicle);
    Sound *part_sound = NULL;
    Part parts[4];
    int count = 0;
    TRY(vehicle && make_partials(reader, node, vehicle, &part_sound));
    parts[count++] =
        part_at(part_sound, 1, settings->is_electric ? half_wheelbase_m : -half_wheelbase_m,
                EXHAUST_HEIGHT_M);
    if (category->a[ROLLING][0] > 0) {
        TRY(make_noise(reader->arena, vehicle, ROLLING, &part_sound));
        parts[count++] = part_at(part_sound, CONTACT_FRACTION, half_wheelbase_m, CONTACT_HEIGHT_M);
        parts[count++] =
            part_at(part_sound, 1 - CONTACT_FRACTION, -half_wheelbase_m, WHEEL_ARCH_HEIGHT_M);
    }
    if (!settings->is_electric) {
        TRY(make_noise(reader->arena, vehicle, PROPULSION, &part_sound));
        parts[count++] = part_at(part_sound, 1, half_wheelbase_m, category->engine_height_m);
    }
    sound->level.is_set = sound->is_sustained = true;
    sound->parts.centre_height_m = VEHICLE_CENTRE_HEIGHT_M;
    return mix_make(reader->arena, parts, count, sound);
}
