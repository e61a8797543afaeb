/* The "train" sound: its keys, and the parts that make up each car. */
#include "motion/curve_driven.h"
#include "sound/mix.h"
#include "sound/trains/joints.h"
#include "sound/trains/rail_noise.h"
#include "sound/trains/rolling_stock.h"
#include "sound/trains/route.h"

#define SOURCE_A_HEIGHT_M 0.5
#define SOURCE_B_HEIGHT_M 4.0

/*
 * With all bogies at one height, the ground reflection would cut the same deep notches into each,
 * the first near 1 kHz at 7.5 m. Real wheels and rails radiate from a range of heights. The bogies
 * are therefore spread evenly over this much above and below source A, by the golden ratio.
 */
#define HEIGHT_SPREAD_M 0.35
#define GOLDEN_RATIO 1.618033988749895

/**
 * A train of up to this many cars radiates from each axle, so that neighbouring points fill in each
 * other's notches. A longer one has one point per bogie, which halves its cost.
 */
enum { MAX_CARS_BY_AXLE = 8 };

/** Besides its axles, a car has traction and aerodynamic noise at source B. */
enum { MAX_CARS = 200, PARTS_PER_CAR = BOGIES_PER_CAR * AXLES_PER_BOGIE + 2 };

typedef struct {
    int preset, brakes, track, rail;
    int64_t cars;
    bool is_electric;
    Curve speed_kmh;
    double joint_spacing_m;
} TrainKeys;

/** A kind of car, and the sounds that all such cars share. A sound that it lacks is NULL. */
typedef struct {
    const RailCar *car;
    Sound *bogie, *traction, *pantograph, *impact;
} CarSounds;

/** The train, as it is assembled from the front to the rear. */
typedef struct {
    Arena *arena;
    const SoundContext *context;
    const TrainKeys *keys;
    const Route *route;
    double front_m; /**< of the next car, ahead of the train's middle */
    int points_per_bogie;
    int part_count, point_count, axle_count;
    Part *parts;
    Axle *axles;
} Consist;

static bool make_noise(const Consist *consist, const RailNoiseMix *mix, Sound **sound) {
    return rail_noise_make(consist->arena, consist->context, &consist->keys->speed_kmh, mix, sound);
}

/** The bogies share all that the standard puts at source A. */
static bool make_car_sounds(const Consist *consist, Brakes brakes, TractionType traction,
                            double traction_share, CarSounds *sounds) {
    const TrainKeys *keys = consist->keys;
    const RollingConditions conditions = {brakes, sounds->car->wheel, sounds->car->contact,
                                          keys->rail, keys->track};
    const bool is_fast = keys->speed_kmh.bounds.high > AERODYNAMIC_ONSET_KMH;
    const double points_per_car = BOGIES_PER_CAR * consist->points_per_bogie;
    const RailNoiseMix bogie = {.rolling = rolling_model_of(&conditions),
                                .axles = BOGIES_PER_CAR * AXLES_PER_BOGIE / points_per_car,
                                .traction = traction,
                                .traction_share = traction_share / points_per_car,
                                .aerodynamic_share = is_fast ? 1 / points_per_car : 0};
    const RailNoiseMix roof = {SOURCE_B, .traction = traction, .traction_share = traction_share};
    const RailNoiseMix pantograph = {SOURCE_B, .aerodynamic_share = 1};
    const RailNoiseMix impact = {
        .rolling = impact_model_of(&conditions), .axles = 1, .impact_s = joint_impact_s()};
    return make_noise(consist, &bogie, &sounds->bogie) &&
           (traction_share == 0 || make_noise(consist, &roof, &sounds->traction)) &&
           (!is_fast || make_noise(consist, &pantograph, &sounds->pantograph)) &&
           (isnan(keys->joint_spacing_m) || make_noise(consist, &impact, &sounds->impact));
}

static bool place(const Consist *consist, const Sound *sound, const PartDirectivity *directivity,
                  double ahead_m, double height_m, Part *part) {
    *part = part_of(sound, 1);
    part->directivity = directivity;
    return route_place(consist->arena, consist->route, ahead_m, height_m, part);
}

/** Returns height number `index` of a sequence that starts at source A and fills its range. */
static double spread_height_m(int index) {
    return SOURCE_A_HEIGHT_M + 2 * HEIGHT_SPREAD_M * remainder(index * GOLDEN_RATIO, 1);
}

static bool add_bogie(Consist *consist, const CarSounds *sounds, double ahead_m) {
    for (int i = 0; i < consist->points_per_bogie; i++) {
        const double within_m =
            ((consist->points_per_bogie - 1) / 2.0 - i) * sounds->car->axle_spacing_m;
        TRY(place(consist, sounds->bogie, &SOURCE_A_DIRECTIVITY, ahead_m + within_m,
                  spread_height_m(consist->point_count++), &consist->parts[consist->part_count++]));
    }
    for (int i = 0; i < AXLES_PER_BOGIE && sounds->impact; i++) {
        Axle *axle = &consist->axles[consist->axle_count];
        axle->ahead_m = ahead_m + (0.5 - i) * sounds->car->axle_spacing_m;
        TRY(place(consist, sounds->impact, &SOURCE_A_DIRECTIVITY, axle->ahead_m,
                  spread_height_m(consist->axle_count++), &axle->impact));
    }
    return true;
}

static bool add_car(Consist *consist, const CarSounds *sounds) {
    const double middle_m = consist->front_m - sounds->car->length_m / 2;
    consist->front_m -= sounds->car->length_m;
    for (int i = 0; i < BOGIES_PER_CAR; i++) {
        TRY(add_bogie(consist, sounds, middle_m + (0.5 - i) * sounds->car->bogie_spacing_m));
    }
    TRY(!sounds->traction || place(consist, sounds->traction, &SOURCE_B_DIRECTIVITY, middle_m,
                                   SOURCE_B_HEIGHT_M, &consist->parts[consist->part_count++]));
    return !sounds->pantograph ||
           place(consist, sounds->pantograph, &PANTOGRAPH_DIRECTIVITY, middle_m, SOURCE_B_HEIGHT_M,
                 &consist->parts[consist->part_count++]);
}

static bool add_cars(Consist *consist) {
    const TrainKeys *keys = consist->keys;
    const TrainPreset *preset = &TRAIN_PRESETS[keys->preset];
    const bool is_hauled = preset->traction_share == 0;
    consist->front_m =
        ((double)keys->cars * preset->car.length_m + (is_hauled ? LOCOMOTIVE.length_m : 0)) / 2;
    if (is_hauled) {
        CarSounds locomotive = {.car = &LOCOMOTIVE};
        TRY(make_car_sounds(consist, BRAKES_DISC,
                            keys->is_electric ? ELECTRIC_LOCOMOTIVE : DIESEL_LOCOMOTIVE, 1,
                            &locomotive) &&
            add_car(consist, &locomotive));
    }
    CarSounds car = {.car = &preset->car};
    TRY(make_car_sounds(consist, (Brakes)keys->brakes,
                        keys->is_electric ? ELECTRIC_MULTIPLE_UNIT : DIESEL_MULTIPLE_UNIT,
                        preset->traction_share, &car));
    for (int i = 0; i < keys->cars; i++) {
        TRY(add_car(consist, &car));
    }
    return true;
}

static bool add_joints(Consist *consist) {
    const Joints joints = {consist->keys->speed_kmh, consist->keys->joint_spacing_m,
                           route_origin_time_s(consist->route), consist->axle_count,
                           consist->axles};
    Sound *sound = NULL;
    TRY(joints_make(consist->arena, &joints, &sound));
    consist->parts[consist->part_count++] = part_of(sound, 1);
    return true;
}

/** Reads the keys, and fills in what they leave to the preset and the trajectory. */
static bool read_train_keys(Reader *reader, const Type *type, const cJSON *node, TrainKeys *keys) {
    TRY(read_object(reader, type, node, keys));
    const TrainPreset *preset = &TRAIN_PRESETS[keys->preset];
    keys->cars = keys->cars ? keys->cars : preset->cars;
    keys->brakes = json_member(node, "brakes") ? keys->brakes : (int)preset->brakes;
    if (!json_member(node, "speed_kmh")) {
        if (!reader->curve_inputs) {
            return FAIL_AT(reader, node,
                           "a train in a population has no trajectory to take its speed from; add "
                           "\"speed_kmh\"");
        }
        TRY(curve_of_source_speed(reader, node, &keys->speed_kmh));
    }
    return isnan(keys->joint_spacing_m) || curve_prepare_integral(reader, node, &keys->speed_kmh);
}

static bool read_train(Reader *reader, const Type *type, const cJSON *node,
                       const SoundContext *context, Sound *sound) {
    TrainKeys keys = {0};
    Consist consist = {.arena = reader->arena, .context = context, .keys = &keys};
    TRY(read_train_keys(reader, type, node, &keys) && route_make(reader, node, &consist.route));
    consist.points_per_bogie = keys.cars <= MAX_CARS_BY_AXLE ? AXLES_PER_BOGIE : 1;
    const int64_t max_cars = keys.cars + 1; // with a locomotive
    TRY_ALLOC(reader->scratch, consist.parts, max_cars * PARTS_PER_CAR + 1);
    TRY_ALLOC(reader->arena, consist.axles, max_cars * BOGIES_PER_CAR * AXLES_PER_BOGIE);
    TRY(add_cars(&consist) && (isnan(keys.joint_spacing_m) || add_joints(&consist)));
    sound->level.is_set = sound->parts.stays_whole = true;
    sound->is_sustained = isnan(keys.joint_spacing_m);
    return mix_make(reader->arena, consist.parts, consist.part_count, sound);
}

static const Type PRESET_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(TRAIN_PRESETS)};
static const Type BRAKES_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(WHEEL_ROUGHNESS)};
static const Type TRACK_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(TRACK_TRANSFER)};
static const Type RAIL_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(RAIL_ROUGHNESS)};

static const Key TRAIN_KEYS[] = {
    {"preset", &PRESET_TYPE, offsetof(TrainKeys, preset), "\"regional\"", 0, 0, NULL,
     "The kind of train. It sets the cars' dimensions, wheels and traction, and the defaults of "
     "`cars` and `brakes`."},
    {"cars", &INTEGER_TYPE, offsetof(TrainKeys, cars), NULL, 1, MAX_CARS, NULL,
     "The number of cars, not counting a freight train's locomotive. Default: 2 for tram, 4 for "
     "regional, 20 for freight and 8 for high_speed."},
    {"speed_kmh", &CURVE_TYPE, offsetof(TrainKeys, speed_kmh), NULL, 0, 400, "km/h",
     "The speed that determines the sound. Default: the speed along the source's trajectory."},
    {"electric", &BOOL_TYPE, offsetof(TrainKeys, is_electric), "true", 0, 0, NULL,
     "If false, the train has diesel traction."},
    {"brakes", &BRAKES_TYPE, offsetof(TrainKeys, brakes), NULL, 0, 0, NULL,
     "The cars' brakes, which determine the roughness of their wheels. Default: composite for "
     "freight, and otherwise disc."},
    {"track", &TRACK_TYPE, offsetof(TrainKeys, track), "\"monoblock_medium\"", 0, 0, NULL,
     "The sleepers, and for concrete ones the stiffness of the rail pads."},
    {"rail_roughness", &RAIL_TYPE, offsetof(TrainKeys, rail), "\"average\"", 0, 0, NULL,
     "The roughness of the rails: that of an average network, or the limit for a test track in EN "
     "ISO 3095."},
    {"joint_spacing", &NUMBER_TYPE, offsetof(TrainKeys, joint_spacing_m), NULL, 5, 1e6, "m",
     "The distance between rail joints. One lies where the track is nearest to the scene's origin. "
     "Default: welded rails without joints."},
    {0},
};

const SoundType TRAIN_SOUND = SOUND_TYPE_OF(
    "train",
    "A train or tram with the sound power and directivity of CNOSSOS-EU, radiated by each bogie "
    "and roof. Its position is the middle of the train, at the height of the rails, and its cars "
    "follow the trajectory.",
    TRAIN_KEYS, read_train);
