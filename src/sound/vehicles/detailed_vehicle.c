#include "sound/vehicles/detailed_vehicle.h"

#include "sound/mix.h"
#include "sound/vehicles/drivetrain/electric_drive.h"
#include "sound/vehicles/drivetrain/engine_orders.h"
#include "sound/vehicles/drivetrain/warning_sound.h"
#include "sound/vehicles/emission/tyre_horn.h"
#include "sound/vehicles/vehicle_model.h"

enum { NOISE_POINTS = 5, MAX_OUTLETS = 2 };

/** The width of a third octave over its centre frequency. */
#define THIRD_WIDTH 0.2308

typedef struct {
    double ahead; /**< of the vehicle's centre, in half wheelbases */
    double height_m;
} Place;

/** Of an electric motor and of the warning's loudspeaker. */
static const Place ELECTRIC_PLACE = {1, 0.3};

typedef struct {
    Place place;
    double shares[2]; /**< of the power of each RoadNoiseComponent */
    bool has_horn;
} NoisePoint;

/**
 * Where a vehicle radiates. Over hard ground each point alone has a comb filter. The heights come
 * from a numerical search for the shallowest notches in the sum. Their mean keeps the ground effect
 * of the "cnossos" model.
 */
typedef struct {
    int outlet_count;
    NoisePoint points[NOISE_POINTS];
    Place outlets[MAX_OUTLETS]; /**< of the engine orders */
} Layout;

static const Layout CAR = {1,
                           {{{1, 0.01}, {0.24, 0.04}, true},
                            {{-1, 0.06}, {0.20, 0.02}, true},
                            {{1, 0.31}, {0.23, 0.20}, false},
                            {{-0.3, 0.38}, {0.21, 0.34}, false},
                            {{0.3, 0.69}, {0.12, 0.40}, false}},
                           {{-1, 0.3}}};

static const Layout TRUCK = {1,
                             {{{1, 0.01}, {0.24, 0.04}, true},
                              {{-1, 0.11}, {0.28, 0.02}, true},
                              {{-0.7, 0.22}, {0.34, 0.18}, false},
                              {{0.5, 0.77}, {0.12, 0.34}, false},
                              {{1, 0.99}, {0.02, 0.42}, false}},
                             {{-0.3, 0.4}}};

static const Layout TWO_WHEELER = {2,
                                   {{{-1, 0.02}, {0, 0.14}, false},
                                    {{-0.5, 0.16}, {0, 0.18}, false},
                                    {{0, 0.65}, {0, 0.24}, false},
                                    {{0.2, 0.69}, {0, 0.24}, false},
                                    {{0.5, 0.83}, {0, 0.20}, false}},
                                   {{-1, 0.33}, {0.3, 0.72}}};

static const Layout *const LAYOUTS[ROAD_CATEGORY_COUNT] = {&CAR, &TRUCK, &TRUCK, &TWO_WHEELER,
                                                           &TWO_WHEELER};

typedef struct {
    VehicleSpectrum spectrum;
    Driving driving;
    const EngineOrders *orders; /**< NULL for an electric vehicle */
    float knots_hz[VEHICLE_THIRDS];
} Vehicle;

typedef struct {
    const Vehicle *vehicle;
    const NoisePoint *point;
} PointNoise;

/** The parts of a vehicle, while it is assembled. */
typedef struct {
    Arena *arena;
    const DetailedVehicle *settings;
    Vehicle *vehicle;
    int count;
    Part parts[NOISE_POINTS + MAX_OUTLETS];
} Assembly;

static double point_density(const void *data, const Instant *instant, float *density) {
    const PointNoise *noise = data;
    const Vehicle *vehicle = noise->vehicle;
    const double speed_kmh = curve_at(&vehicle->driving.speed_kmh, instant->time_s);
    double power_pa2[2][VEHICLE_THIRDS] = {{0}};
    if (vehicle->spectrum.has_component[ROLLING]) {
        vehicle_spectrum_at(&vehicle->spectrum, ROLLING, speed_kmh, 0, power_pa2[ROLLING]);
    }
    if (vehicle->orders) {
        vehicle_spectrum_at(&vehicle->spectrum, PROPULSION, speed_kmh,
                            curve_at(&vehicle->driving.load_mps2, instant->time_s),
                            power_pa2[PROPULSION]);
        engine_orders_subtract(vehicle->orders, curve_at(&vehicle->driving.rpm, instant->time_s),
                               power_pa2[PROPULSION]);
    }
    const double *shares = noise->point->shares;
    for (int third = 0; third < VEHICLE_THIRDS; third++) {
        density[third] = (float)((shares[ROLLING] * power_pa2[ROLLING][third] +
                                  shares[PROPULSION] * power_pa2[PROPULSION][third]) /
                                 (THIRD_WIDTH * vehicle->knots_hz[third]));
    }
    return 1;
}

static Part *add_part(Assembly *assembly, const Sound *sound, double gain, Place place) {
    const double wheelbase_m = ROAD_CATEGORIES[assembly->settings->traits.category].wheelbase_m;
    Part *part = &assembly->parts[assembly->count++];
    *part = part_of(sound, gain);
    part->offset = trajectory_fixed((Vec3){place.ahead * wheelbase_m / 2, 0, place.height_m});
    part->rotates_with_source = true;
    return part;
}

static bool add_noise(Assembly *assembly, const NoisePoint *point, Layering layering) {
    const Vehicle *vehicle = assembly->vehicle;
    Sound *sound = NULL;
    TRY(sound_new(assembly->arena, &sound));
    TRY(sound->data =
            arena_copy(assembly->arena, &(PointNoise){vehicle, point}, 1, sizeof(PointNoise)));
    sound->noise = (NoisePrimitive){
        {VEHICLE_THIRDS, vehicle->knots_hz, NULL}, layering, point_density, SLOWLY_VARYING_S};
    if (driving_is_steady(&vehicle->driving)) {
        float *density = NULL;
        TRY_ALLOC(assembly->arena, density, VEHICLE_THIRDS);
        point_density(sound->data, &(Instant){.pitch = 1}, density);
        sound->noise.mean.density = density;
        sound->noise.at = NULL;
    }
    add_part(assembly, sound, assembly->settings->gain, point->place)->directivity =
        point->has_horn ? &TYRE_HORN : NULL;
    return true;
}

static bool add_engine(Assembly *assembly, const Layout *layout) {
    Vehicle *vehicle = assembly->vehicle;
    TRY(engine_orders_make(assembly->arena, &assembly->settings->traits, &vehicle->spectrum,
                           &vehicle->driving, &vehicle->orders));
    for (int i = 0; i < layout->outlet_count; i++) {
        Sound *sound = NULL;
        TRY(engine_orders_sound(assembly->arena, vehicle->orders, i, layout->outlet_count, &sound));
        add_part(assembly, sound, assembly->settings->gain, layout->outlets[i]);
    }
    return true;
}

static bool add_electric_drive(Assembly *assembly) {
    const DetailedVehicle *settings = assembly->settings;
    const Driving *driving = &assembly->vehicle->driving;
    const ElectricDrive drive = {driving->speed_kmh, driving->load_mps2,
                                 settings->traits.gear_factor,
                                 settings->warning_gain / settings->gain};
    Sound *sound = NULL;
    TRY(electric_drive_make(assembly->arena, &drive, &sound));
    add_part(assembly, sound, settings->gain, ELECTRIC_PLACE);
    return true;
}

static bool add_warning_signal(Assembly *assembly) {
    Sound *sound = NULL;
    TRY(warning_sound_make(assembly->arena, assembly->settings->warning_signal,
                           &assembly->vehicle->driving.speed_kmh, &sound));
    add_part(assembly, sound, 1, ELECTRIC_PLACE);
    return true;
}

bool detailed_vehicle_make(const Reader *reader, const SoundContext *context,
                           const DetailedVehicle *settings, Sound *sound) {
    const VehicleTraits *traits = &settings->traits;
    const Layout *layout = LAYOUTS[traits->category];
    Vehicle *vehicle = NULL;
    TRY_ALLOC(reader->arena, vehicle, 1);
    vehicle_spectrum_make(traits, settings->surface, settings->is_electric, &vehicle->spectrum);
    TRY(driving_make(reader, &settings->motion, traits, settings->is_electric, &vehicle->driving));
    for (int third = 0; third < VEHICLE_THIRDS; third++) {
        vehicle->knots_hz[third] = (float)vehicle_third_hz(third);
    }
    Assembly assembly = {reader->arena, settings, vehicle, .count = 0};
    TRY(settings->is_electric ? add_electric_drive(&assembly) : add_engine(&assembly, layout));
    const Layering layering =
        sound_layering(context, (NoiseResolution){1024.0 / 48000, 4096.0 / 48000, 6});
    const bool has_noise = vehicle->spectrum.has_component[ROLLING] || vehicle->orders;
    for (int i = 0; has_noise && i < NOISE_POINTS; i++) {
        TRY(add_noise(&assembly, &layout->points[i], layering));
    }
    // A part's noise depends on its index. With the warning last, vehicles that differ only in
    // their warning have the same tyre noise, as a comparison needs.
    TRY(!settings->warning_signal || add_warning_signal(&assembly));
    sound->level.is_set = true;
    sound->is_sustained = !settings->warning_signal;
    sound->parts.centre_height_m = VEHICLE_CENTRE_HEIGHT_M;
    return mix_make(reader->arena, assembly.parts, assembly.count, sound);
}
