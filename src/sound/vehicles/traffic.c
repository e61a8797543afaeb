/*
 * The "traffic" sound: a straight lane of road vehicles that arrive at random, each at a constant
 * speed.
 */
#include "sound/vehicles/traffic.h"

#include "sound/event_process.h"
#include "sound/level.h"
#include "sound/vehicles/cnossos_vehicle.h"
#include "sound/vehicles/detailed_vehicle.h"
#include "sound/vehicles/vehicle_model.h"

#include <stdlib.h>

/*
 * Each vehicle has one of SPEEDS discrete speeds, a combustion or an electric drivetrain, and a
 * random pitch factor within 1 ± PITCH_SPREAD. A detailed one also has a level of its own, and one
 * of TRAIT_SETS sets of traits for its speed.
 */
enum { SPEEDS = 15, DRIVETRAINS = 2, TRAIT_SETS = 4 };
#define PITCH_SPREAD 0.04

/** A vehicle fades in and out over this fraction of the lane at each end. */
#define FADE_FRACTION 0.1

/** A fade of at least this length is slow enough to be applied per frame. */
#define GENTLE_FADE_S 0.5

typedef struct {
    VehicleModel model;
    Curve flow; /**< read per hour, then converted to vehicles per second */
    double speed_kmh, spread_kmh, length_m, electric_fraction;
    double fractions[ROAD_CATEGORY_COUNT]; /**< normalised by check_traffic to sum to 1 */
    /** An event process of the times at which vehicles pass the lane's centre. */
    Sound arrivals;
    int pool_size; /**< a multiple of SPEEDS; vehicle i of a pool has the speed i % SPEEDS */
    /** Each is a pool of sounds, or NULL if the mix has no such vehicles. */
    Sound *vehicles[ROAD_CATEGORY_COUNT][DRIVETRAINS];
} Traffic;

typedef struct {
    const Traffic *traffic;
    const PartQuery *query;
} ArrivalQuery;

/**
 * The speed of step 0 to SPEEDS - 1. The steps are the medians of equally probable intervals of a
 * normal distribution, rescaled so that their standard deviation is the requested spread.
 */
static double speed_mps(const Traffic *traffic, int step) {
    static const double DEVIATIONS[SPEEDS / 2 + 1] = {0,     0.175, 0.355, 0.547,
                                                      0.759, 1.009, 1.337, 1.913};
    const double deviation =
        step < SPEEDS / 2 ? -DEVIATIONS[SPEEDS / 2 - step] : DEVIATIONS[step - SPEEDS / 2];
    return (traffic->speed_kmh + deviation * traffic->spread_kmh) / 3.6;
}

/** The fraction of all vehicles with this category and drivetrain. Only light ones are electric. */
static double flow_fraction(const Traffic *traffic, int category, int electric) {
    const double fraction = category == 0 ? traffic->electric_fraction : 0;
    return traffic->fractions[category] * (electric ? fraction : 1 - fraction);
}

/** Draws a vehicle's category × DRIVETRAINS + drivetrain, by their shares of the flow. */
static int draw_variant(const Traffic *traffic, RandomKey random) {
    int variant = 0;
    double draw = (1 + random_signed(random, -6)) / 2;
    for (int i = 0; i < ROAD_CATEGORY_COUNT * DRIVETRAINS && draw >= 0; i++) {
        variant = traffic->vehicles[i / DRIVETRAINS][i % DRIVETRAINS] ? i : variant;
        draw -= flow_fraction(traffic, i / DRIVETRAINS, i % DRIVETRAINS);
    }
    return variant;
}

/** Draws the vehicle for one arrival, and passes it to the original query as a moving part. */
static bool emit_vehicle(void *visitor, const Part *arrival) {
    const ArrivalQuery *arrival_query = visitor;
    const Traffic *traffic = arrival_query->traffic;
    const int index =
        (int)((uint32_t)random_branch(arrival->random, -5) % (uint32_t)traffic->pool_size);
    const bool is_detailed = traffic->model.kind == MODEL_DETAILED;
    const int variant = draw_variant(traffic, arrival->random);
    const Sound *vehicles = traffic->vehicles[variant / DRIVETRAINS][variant % DRIVETRAINS];
    const double speed = speed_mps(traffic, index % SPEEDS);
    const double half_transit_s = traffic->length_m / 2 / speed;
    Part part =
        part_of(vehicles + index,
                is_detailed ? vehicle_gain_draw(traffic->model.variation, arrival->random) : 1);
    part.random = arrival->random;
    part.start_s = arrival->start_s;
    part.pitch = 1 + PITCH_SPREAD * traffic->model.variation * random_signed(arrival->random, -7);
    part.gate = (Gate){part.start_s - half_transit_s,
                       part.start_s + half_transit_s,
                       2 * FADE_FRACTION * half_transit_s,
                       2 * FADE_FRACTION * half_transit_s,
                       0,
                       0};
    part.headway_s =
        1 / (curve_at(&traffic->flow, part.start_s) * traffic->fractions[variant / DRIVETRAINS] +
             1e-30);
    part.has_slow_gate = part.gate.rise_s >= GENTLE_FADE_S;
    part.offset =
        (Trajectory){.uniform.velocity_mps = {speed, 0, 0},
                     .bounds = {.speed_mps = speed, .max_radius_m = traffic->length_m / 2}};
    part.rotates_with_source = true;
    return arrival_query->query->visit(arrival_query->query->visitor, &part);
}

/** Widens the query by the time that the slowest vehicle takes to cover half the lane. */
static bool traffic_parts(const void *data, const PartQuery *query) {
    const Traffic *traffic = data;
    const double half_transit_s = traffic->length_m / 2 / speed_mps(traffic, 0);
    ArrivalQuery arrival_query = {traffic, query};
    const PartQuery wider = {query->from_s - half_transit_s,
                             query->to_s + half_transit_s,
                             1,
                             query->random,
                             emit_vehicle,
                             &arrival_query};
    return traffic->arrivals.parts.list(traffic->arrivals.data, &wider);
}

bool sound_is_traffic(const Sound *sound) {
    return sound->parts.list == traffic_parts;
}

typedef struct {
    const Traffic *traffic;
    List *vehicles;
    Diagnostics *diagnostics;
} VehicleCollector;

static bool collect_vehicle(void *visitor, const Part *part) {
    const VehicleCollector *collector = visitor;
    const int category = draw_variant(collector->traffic, part->random) / DRIVETRAINS;
    TrafficVehicle vehicle = {*part, ROAD_CATEGORIES[category].name};
    vehicle.part.headway_s = 0; // Alone, it is masked by nothing.
    return list_append(collector->vehicles, &vehicle, collector->diagnostics);
}

static int by_passing_time(const void *first, const void *second) {
    const double lead_s = ((const TrafficVehicle *)first)->part.start_s -
                          ((const TrafficVehicle *)second)->part.start_s;
    return (lead_s > 0) - (lead_s < 0);
}

bool traffic_list_vehicles(const Sound *lane, RandomKey random, const double span_s[2],
                           List *vehicles, Diagnostics *diagnostics) {
    VehicleCollector collector = {lane->data, vehicles, diagnostics};
    TRY(traffic_parts(lane->data,
                      &(PartQuery){span_s[0], span_s[1], 1, random, collect_vehicle, &collector}));
    if (vehicles->count > 1) {
        qsort(vehicles->items, vehicles->count, vehicles->item_size, by_passing_time);
    }
    return true;
}

static bool list_one_vehicle(const void *part, const PartQuery *query) {
    return query->visit(query->visitor, part);
}

Sound traffic_with_one_vehicle(const Sound *lane, const TrafficVehicle *vehicle) {
    Sound sound = *lane;
    sound.data = &vehicle->part;
    sound.parts.list = list_one_vehicle;
    sound.level.power_at = NULL;
    return sound;
}

/**
 * The mean energy of a vehicle times the flow. The two fades lose the energy of 1.257 fade lengths,
 * since the mean square of a smoothstep is 13/35.
 */
static double traffic_power(const Sound *sound, double time_s, const LevelQuery *level_query) {
    const Traffic *traffic = sound->data;
    double energy = 0;
    for (int i = 0; i < ROAD_CATEGORY_COUNT * DRIVETRAINS * traffic->pool_size; i++) {
        const int variant = i / traffic->pool_size;
        const Sound *vehicles = traffic->vehicles[variant / DRIVETRAINS][variant % DRIVETRAINS];
        const double on_lane_s =
            traffic->length_m * (1 - 1.257 * FADE_FRACTION) / speed_mps(traffic, i % SPEEDS);
        energy += vehicles
                      ? flow_fraction(traffic, variant / DRIVETRAINS, variant % DRIVETRAINS) /
                            traffic->pool_size * on_lane_s *
                            sound_power_at(vehicles + i % traffic->pool_size, time_s, level_query)
                      : 0;
    }
    return energy * control_at(&traffic->flow, 0, level_query);
}

static bool make_cnossos_vehicles(Reader *reader, const cJSON *node, const Traffic *traffic,
                                  CnossosVehicle settings, Sound *vehicles) {
    for (int step = 0; step < SPEEDS; step++) {
        settings.speed_kmh = curve_constant(3.6 * speed_mps(traffic, step));
        vehicles[step] = sound_silence();
        TRY(cnossos_vehicle_make(reader, node, &settings, &vehicles[step]));
    }
    return true;
}

static bool make_detailed_vehicles(const Reader *reader, const SoundContext *context,
                                   const Traffic *traffic, int category, bool is_electric) {
    const RandomKey random = random_branch(reader->random, category * DRIVETRAINS + is_electric);
    Sound *vehicles = traffic->vehicles[category][is_electric];
    for (int i = 0; i < traffic->pool_size; i++) {
        const DetailedVehicle settings = {
            .traits = vehicle_traits_draw((RoadCategory)category, traffic->model.variation,
                                          random_branch(random, i)),
            .motion.speed_kmh = curve_constant(3.6 * speed_mps(traffic, i % SPEEDS)),
            .surface = &ROAD_SURFACES[traffic->model.road_surface],
            .gain = 1,
            .is_electric = is_electric,
            .warning_gain = 1};
        vehicles[i] = sound_silence();
        TRY(detailed_vehicle_make(reader, context, &settings, &vehicles[i]));
    }
    return true;
}

static bool make_vehicles(Reader *reader, const cJSON *node, const SoundContext *context,
                          Traffic *traffic, int category) {
    const bool is_detailed = traffic->model.kind == MODEL_DETAILED;
    CnossosVehicle cnossos = {.has_warning = true};
    TRY(is_detailed || cnossos_spectra_make(reader->arena, context, category, &cnossos.spectra));
    for (int electric = 0; electric < DRIVETRAINS; electric++) {
        if (flow_fraction(traffic, category, electric) > 0) {
            TRY_ALLOC(reader->arena, traffic->vehicles[category][electric], traffic->pool_size);
            cnossos.is_electric = electric;
            TRY(is_detailed ? make_detailed_vehicles(reader, context, traffic, category, electric)
                            : make_cnossos_vehicles(reader, node, traffic, cnossos,
                                                    traffic->vehicles[category][electric]));
        }
    }
    return true;
}

/** Normalises the mix, sets the default spread of speeds, and validates both. */
static bool check_traffic(const Reader *reader, const cJSON *node, Traffic *traffic) {
    double sum = 0;
    for (int i = 0; i < ROAD_CATEGORY_COUNT; i++) {
        sum += traffic->fractions[i];
    }
    for (int i = 0; i < ROAD_CATEGORY_COUNT; i++) {
        traffic->fractions[i] /= sum;
    }
    traffic->spread_kmh =
        isnan(traffic->spread_kmh) ? traffic->speed_kmh / 10 : traffic->spread_kmh;
    TRY(sum > 0 || FAIL_AT(reader, json_member(node, "mix"),
                           "every share in the mix is 0; give at least one category a share, as in "
                           "{\"light\": 1}"));
    return traffic->spread_kmh <= 0.4 * traffic->speed_kmh ||
           FAIL_AT(reader, json_member(node, "speed_spread_kmh"),
                   "with this spread the slowest vehicles would barely move; keep it to %g or less",
                   0.4 * traffic->speed_kmh);
}

static bool read_traffic(Reader *reader, const Type *type, const cJSON *node,
                         const SoundContext *context, Sound *sound) {
    Traffic *traffic = NULL;
    Sound *arrival_event = NULL;
    TRY_ALLOC(reader->arena, traffic, 1);
    TRY(read_object(reader, type, node, traffic) && check_traffic(reader, node, traffic));
    TRY(vehicle_model_check(reader, node, &traffic->model));
    const bool is_detailed = traffic->model.kind == MODEL_DETAILED;
    traffic->pool_size = is_detailed ? TRAIT_SETS * SPEEDS : SPEEDS;
    TRY(curve_map(reader->arena, &traffic->flow, (CurveMap){1 / 3600.0, 1, false}, &traffic->flow));
    TRY(curve_prepare_integral(reader, node, &traffic->flow) &&
        sound_new(reader->arena, &arrival_event));
    arrival_event->begin_s = arrival_event->end_s = 0;
    const EventProcess arrivals = event_process_of(arrival_event, traffic->flow);
    traffic->arrivals = sound_silence();
    TRY(event_process_make(reader->arena, &arrivals, &traffic->arrivals));
    for (int category = 0; category < ROAD_CATEGORY_COUNT; category++) {
        TRY(traffic->fractions[category] == 0 ||
            make_vehicles(reader, node, context, traffic, category));
    }
    const double max_on_lane =
        traffic->flow.bounds.high * traffic->length_m / speed_mps(traffic, 0);
    sound->data = traffic;
    sound->level.is_set = sound->is_sustained = true;
    sound->parts.list = traffic_parts;
    sound->level.power_at = traffic_power;
    sound->parts.bounds = (PartBounds){traffic->length_m / 2 + 5, speed_mps(traffic, SPEEDS - 1), 0,
                                       (is_detailed ? 6 : 4) * max_on_lane, true};
    return true;
}

#define CATEGORY_KEY(name, index)                                                                  \
    {                                                                                              \
        name, &NUMBER_TYPE, offsetof(Traffic, fractions) + (index) * sizeof(double), "0", 0, 1e9,  \
            NULL, "This category's relative share of the flow."                                    \
    }

static const Key MIX_KEYS[] = {CATEGORY_KEY("light", 0),      CATEGORY_KEY("medium", 1),
                               CATEGORY_KEY("heavy", 2),      CATEGORY_KEY("moped", 3),
                               CATEGORY_KEY("motorcycle", 4), {0}};
static const Type MIX_TYPE = {
    .kind = KIND_OBJECT,
    .name = "mix",
    .help =
        "The relative shares of the vehicle categories in the flow. They need not sum to 1 or 100.",
    .keys = MIX_KEYS};

static const Key TRAFFIC_KEYS[] = {
    {"flow", &CURVE_TYPE, offsetof(Traffic, flow), "600", 0, 20000, "an hour",
     "The number of vehicles that pass the source's position per hour."},
    {"mix", &MIX_TYPE, 0, "{\"light\": 90, \"medium\": 5, \"heavy\": 3, \"motorcycle\": 2}", 0, 0,
     NULL, "The shares of the vehicle categories."},
    {"electric", &NUMBER_TYPE, offsetof(Traffic, electric_fraction), "0", 0, 1, NULL,
     "The fraction of the light vehicles that are electric."},
    {"speed_kmh", &NUMBER_TYPE, offsetof(Traffic, speed_kmh), "50", 5, 200, "km/h",
     "The mean speed of the vehicles."},
    {"speed_spread_kmh", &NUMBER_TYPE, offsetof(Traffic, spread_kmh), NULL, 0, 80, "km/h",
     "The standard deviation of the speeds. Default: a tenth of the mean speed."},
    {"length", &NUMBER_TYPE, offsetof(Traffic, length_m), "600", 10, 10000, "m",
     "The length of the lane. Vehicles fade in over its first tenth, and out over its last."},
    VEHICLE_MODEL_KEYS(Traffic),
    {0},
};

const SoundType TRAFFIC_SOUND = SOUND_TYPE_OF(
    "traffic",
    "A straight lane of traffic, centred on the source's position. The vehicles drive in the "
    "direction in which the source faces: by default from left to right as seen by the listener. "
    "Each keeps a constant speed, so they may overtake one another.",
    TRAFFIC_KEYS, read_traffic);
