#include "scene/source.h"

#include "motion/curve_driven.h"
#include "scene/fleet.h"
#include "scene/indoors.h"
#include "scene/measured.h"
#include "scene/placement.h"
#include "sound/fade.h"
#include "sound/level.h"

#include <stddef.h>

/**
 * A passing source counts as stationary while its direction changes by less than this angle. The
 * time that takes limits the length of the sound's windows.
 */
#define MAX_STEADY_ANGLE_RAD 0.25
#define DEFAULT_FADE_S 0.005
#define FLEET_FADE_S 0.5

typedef struct {
    Source source;
    const cJSON *sound, *position, *fleet, *measured;
    double level_db, level_dba;
    double start_s, end_s;
    double fade_s[2];
    InheritedKeys inherited;
} SourceKeys;

/** Scales the sound to "level_db" or "level_dba", if either is given. */
static bool set_level(Reader *reader, const cJSON *node, const SoundContext *context,
                      SourceKeys *keys) {
    const bool a_weighted = !isnan(keys->level_dba);
    const double level_db = a_weighted ? keys->level_dba : keys->level_db;
    if (isnan(level_db)) {
        return true;
    }
    const double power_pa2 =
        sound_power(&keys->source.sound, &(LevelQuery){a_weighted, 1, context->scratch, false});
    if (!(power_pa2 > 1e-30)) {
        return FAIL_AT(reader, json_member(node, a_weighted ? "level_dba" : "level_db"),
                       "the sound is silent, so it cannot be given a level; remove this key");
    }
    keys->source.sound.gain *= sqrt(power_from_level(level_db) / power_pa2);
    return true;
}

/**
 * Sets the start, end and fades. A sound with an onset of its own gets no default fade-in, so that
 * it keeps its attack.
 */
static bool set_gate(const Reader *reader, const cJSON *node, SourceKeys *keys) {
    Gate *gate = &keys->source.gate;
    const bool has_fade = json_member(node, "fade");
    const bool has_attack = keys->source.sound.begin_s >= 0;
    *gate = (Gate){.from_s = isnan(keys->start_s) ? -INFINITY : keys->start_s,
                   .to_s = isnan(keys->end_s) ? INFINITY : keys->end_s};
    if (gate->to_s <= gate->from_s) {
        return FAIL_AT(reader, json_member(node, "end"),
                       "the source ends before it starts; put \"end\" after \"start\"");
    }
    if (has_fade && isinf(gate->from_s) && isinf(gate->to_s)) {
        return FAIL_AT(reader, json_member(node, "fade"),
                       "there is nothing to fade; add \"start\" or \"end\"");
    }
    const double default_fade_s =
        lesser(keys->fleet ? FLEET_FADE_S : DEFAULT_FADE_S, (gate->to_s - gate->from_s) / 4);
    const double default_rise_s = has_attack ? 0 : default_fade_s;
    gate->rise_s = has_fade ? keys->fade_s[0] : default_rise_s;
    gate->fall_s = has_fade ? keys->fade_s[1] : default_fade_s;
    return true;
}

/**
 * Sets the orientation, if anything depends on it. By default, a traffic lane runs at right angles
 * to the line of sight from the listener at time 0.
 */
static bool set_facing(Reader *reader, const cJSON *node, const SourceContext *context,
                       const GroupMotion *group, SourceKeys *keys) {
    Source *source = &keys->source;
    Facing *facing = &source->radiator.facing;
    const PartBounds *parts = &source->sound.parts.bounds;
    if (sound_is_of_type(keys->sound, "traffic") && !json_member(node, "facing")) {
        const Vec3 line_of_sight =
            vec_sub(trajectory_at(&source->emitter.trajectory, 0).position_m,
                    trajectory_at(&context->listener->trajectory, 0).position_m);
        facing->azimuth_deg =
            curve_constant(atan2(line_of_sight.y, line_of_sight.x) / RADIANS_PER_DEGREE - 90);
        return true;
    }
    TRY((directivity_is_omni(&source->radiator.directivity) && !parts->rotates_with_source &&
         !keys->measured) ||
        placement_resolve_facing(reader, node, group, &source->emitter.trajectory,
                                 parts->rotates_with_source ? parts->max_offset_m : 0, facing));
    // Rotorcraft stay level as they climb, alone or in a population.
    const bool is_rotor = sound_is_of_type(keys->sound, "rotor") ||
                          sound_is_of_type(json_member(keys->sound, "sound"), "rotor");
    if (is_rotor && !json_member(node, "facing")) {
        facing->elevation_deg = curve_constant(0);
    }
    return true;
}

static bool check_part_speeds(const Reader *reader, const cJSON *node, const Air *air,
                              const Source *source) {
    const PartBounds *parts = &source->sound.parts.bounds;
    if (parts->speed_mps > 0 &&
        parts->speed_mps + source->emitter.trajectory.bounds.speed_mps >= air->speed_of_sound_mps) {
        return FAIL_AT(reader, node,
                       "parts of this sound could reach the speed of sound when the source's own "
                       "speed is added; reduce either speed");
    }
    return true;
}

static bool read_sound(Reader *reader, const cJSON *node, const SourceContext *context,
                       SourceKeys *keys) {
    Source *source = &keys->source;
    const MotionBounds motion_bounds =
        motion_bounds_of(&source->emitter, &context->listener->trajectory, source->nearest_m,
                         context->environment->air.speed_of_sound_mps);
    SoundContext sound_context = context->sounds;
    sound_context.steady_s = MAX_STEADY_ANGLE_RAD / greater(motion_bounds.angular_rate_per_s, 1e-9);
    sound_context.max_duration_s =
        keys->end_s > keys->start_s ? keys->end_s - keys->start_s : INFINITY;
    sound_context.min_pitch = 1;
    TRY(!keys->measured || measured_read(reader, keys->measured, keys->sound, &sound_context,
                                         &source->radiator.radiation));
    reader->random = random_named(source->random, "sound");
    // The sound's own clock runs from its start. That of a fleet's member stops with its track.
    reader->duration_s = greater(reader_last_s(reader), 0) + source->emitter.lead_s -
                         (keys->fleet ? source->start_s : lesser(source->start_s, 0));
    reader->duration_s = greater(reader->duration_s, 0);
    reader->logged_s[0] = reader->logged_s[1] = 0;
    TRY(sound_read(reader, keys->sound, &sound_context, &source->sound));
    TRY(check_part_speeds(reader, keys->sound, &context->environment->air, source));
    return set_level(reader, node, &sound_context, keys);
}

/** The longest propagation delay at time 0 to any receiver, by any path. */
static double max_initial_delay_s(const SourceContext *context, const Source *source) {
    const double c = context->environment->air.speed_of_sound_mps;
    double max_delay_s = 0;
    for (int i = 0; i < context->receiver_count; i++) {
        const Motion receiver = trajectory_at(&context->receivers[i], 0);
        max_delay_s =
            greater(max_delay_s, -arrival_at(&source->emitter, c, &receiver, 0).emission_s);
    }
    return max_delay_s + source->max_excess_m / c;
}

static void warn_of_width_at_microphones(const Reader *reader, const cJSON *node,
                                         const Source *source) {
    const char *const names[] = {"width", "vertical_width", "size"};
    const double values[] = {source->width_deg.bounds.high, source->vertical_width_deg.bounds.high,
                             source->size_m};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (values[i] > 0) {
            reader_warn(reader, json_member(node, names[i]),
                        "a source's width has no effect on \"microphones\", which hear it as one "
                        "point; for an extended source, use several sources or a population");
            return;
        }
    }
}

/** Whether the source has no attack, pause or sudden end, after which a faint echo would stand out.
 */
static bool is_sustained(const Source *source) {
    const Sound *sound = &source->sound;
    const bool is_steady_noise = sound->noise.mean.count > 0 && !sound->noise.at &&
                                 sound->partials.count == 0 && isinf(sound->end_s);
    return (sound->is_sustained || is_steady_noise) && !source->gain_db.form &&
           (isinf(source->gate.to_s) || source->gate.fall_s >= FLEET_FADE_S);
}

/** Checks and settles what depends on both the sound and the trajectory. */
static bool place_sound(const Reader *reader, const cJSON *node, const SourceContext *context,
                        SourceKeys *keys) {
    Source *source = &keys->source;
    const cJSON *position = json_member(node, "position") ? keys->position : node;
    if (context->has_microphones) {
        warn_of_width_at_microphones(reader, node, source);
    }
    TRY(indoors_complete_source(reader, node, context, source));
    if (source->images) {
        return true;
    }
    // A directional source may send its echoes far more than its direct sound.
    source->masks_echoes = context->quality == QUALITY_STANDARD && is_sustained(source) &&
                           directivity_is_omni(&source->radiator.directivity) &&
                           !source->radiator.radiation;
    source->max_excess_m = placement_max_excess_m(context, source, reader);
    const double span_s[] = {greater(source->gate.from_s, 0),
                             lesser(source->gate.to_s, reader->duration_s)};
    return sound_is_of_type(keys->sound, "traffic")
               ? placement_check_lane(reader, position, context->environment, source)
               : placement_check_outdoors(reader, position, context->environment,
                                          &source->emitter.trajectory, span_s);
}

/** The travel time to the nearest receiver, as things stand at one time. */
static double travel_time_s(const SourceContext *context, const Trajectory *trajectory,
                            double time_s) {
    double nearest_m = INFINITY;
    for (int i = 0; i < context->receiver_count; i++) {
        nearest_m = lesser(nearest_m,
                           vec_distance(trajectory_at(trajectory, time_s).position_m,
                                        trajectory_at(&context->receivers[i], time_s).position_m));
    }
    return nearest_m / context->environment->air.speed_of_sound_mps;
}

bool source_inherit(Arena *arena, const SourceContext *context, const Inherited *outer,
                    const InheritedKeys *keys, Source *source) {
    Emitter *emitter = &source->emitter;
    if (emitter->doppler) {
        emitter->lead_s = isnan(keys->sync_s)
                              ? outer->lead_s
                              : travel_time_s(context, &emitter->trajectory, keys->sync_s);
    }
    return source_eq_make(arena, &keys->eq, outer->eq, context->sounds.sample_rate, &source->eq);
}

/**
 * The keys from this one on are curves, which may follow the source's distance, azimuth or speed.
 * They are therefore read in a second pass, after the trajectory.
 */
static const char FIRST_CURVE_KEY[] = "gain_db";

static bool read_first_keys(Reader *reader, const cJSON *node, const FleetMember *member,
                            SourceKeys *keys) {
    TRY(read_keys(reader, &SOURCE_TYPE, node, NULL, FIRST_CURVE_KEY, keys));
    TRY(keys->sound ||
        FAIL_AT(reader, node,
                "\"sound\" is missing; add it, as in \"sound\": {\"type\": \"noise\"}"));
    if (member) {
        keys->start_s = fmax(keys->start_s, member->logged_s[0]);
        keys->end_s = fmin(keys->end_s, member->logged_s[1]);
        keys->source.is_in_fleet = true;
    }
    return check_not_both(reader, node, "level_db", "level_dba") &&
           check_not_both(reader, node, "measured", "directivity");
}

bool source_read(Reader *scene_reader, const cJSON *node, const char *name,
                 const SourceContext *context, const Inherited *inherited, Source *source) {
    const GroupMotion *group = inherited->motion;
    Reader reader = *scene_reader;
    reader.random = random_named(reader.random, name);
    SourceKeys keys = {.source.random = reader.random};
    TRY(read_first_keys(&reader, node, inherited->member, &keys));
    keys.source.name = name;
    keys.source.radiator.random = random_named(reader.random, "turbulence");
    const cJSON *position = group && !json_member(node, "position") ? NULL : keys.position;
    position = keys.fleet ? keys.fleet : position;
    TRY(placement_read_trajectory(&reader, position, context, inherited,
                                  sound_is_of_type(keys.sound, "vehicle") ||
                                      sound_is_of_type(keys.sound, "train"),
                                  &keys.source));
    TRY(source_inherit(reader.arena, context, inherited, &keys.inherited, &keys.source));
    CurveInputs curve_inputs = {keys.source.emitter.trajectory, context->listener->trajectory, 0,
                                keys.source.nearest_m};
    reader.curve_inputs = &curve_inputs;
    SourceContext side;
    TRY(indoors_choose_side(&reader, node, context, (double[]){keys.start_s, keys.end_s},
                            &keys.source, &side));
    context = &side;
    reader.initial_delay_s = max_initial_delay_s(context, &keys.source);
    reader.random = keys.source.random;
    TRY(read_keys(&reader, &SOURCE_TYPE, node, FIRST_CURVE_KEY, NULL, &keys));
    TRY(!inherited->gain_db || curve_add(reader.arena, inherited->gain_db, &keys.source.gain_db));
    curve_inputs.start_s = keys.source.start_s = isnan(keys.start_s) ? 0 : keys.start_s;
    const Reader placing = reader;
    TRY(read_sound(&reader, node, context, &keys));
    reader = keys.fleet ? placing : reader;
    TRY(set_gate(&reader, node, &keys) && set_facing(&reader, node, context, group, &keys));
    TRY(place_sound(scene_reader, node, context, &keys));
    *source = keys.source;
    return true;
}

#define IN_SOURCE(field) offsetof(SourceKeys, source.field)

static const Key SOURCE_KEYS[] = {
    {"name", &TEXT_TYPE, IN_SOURCE(name), NULL, 0, 0, NULL,
     "A unique name. The source's random numbers depend on its name, and not on the other sources. "
     "Default: `source1`, `source2` and so on, by its index in the list."},
    {"sound", &SOUND_TYPE, offsetof(SourceKeys, sound), NULL, 0, 0, NULL,
     "The sound that the source emits, as in {\"type\": \"noise\"}. Only a `fleet` may leave it "
     "out."},
    {"level_db", &NUMBER_TYPE, offsetof(SourceKeys, level_db), NULL, -100, 200, "dB",
     "The unweighted sound pressure level at 1 m from the stationary source in a free field, "
     "before `gain_db`. Default: the sound's own level if it has one, and otherwise 70."},
    {"level_dba", &NUMBER_TYPE, offsetof(SourceKeys, level_dba), NULL, -100, 200, "dB",
     "As `level_db`, but A-weighted. Give only one of the two."},
    {"position", &POSITION_TYPE, offsetof(SourceKeys, position), "[1, 0, 0]", 0, 0, NULL,
     "The source's position or trajectory."},
    {"fleet", &FLEET_TYPE, offsetof(SourceKeys, fleet), NULL, 0, 0, NULL,
     "In place of `position`: a log of several tracks. Each becomes a source called `NAME.ID`, "
     "which sounds while it is logged. Without a `sound`, that is a `vehicle` of the logged type."},
    {"size", &NUMBER_TYPE, IN_SOURCE(size_m), "0", 0, MAX_DISTANCE_M, "m",
     "The source's diameter. The angle that it subtends at the current distance is used as the "
     "width whenever it exceeds `width`."},
    {"doppler", &BOOL_TYPE, IN_SOURCE(emitter.doppler), "true", 0, 0, NULL,
     "If false, the source has no propagation delay, Doppler shift or convective amplification, "
     "and `sync` has no effect."},
    {"convection", &NUMBER_TYPE, IN_SOURCE(emitter.convection), "1", 0, 8, NULL,
     "The exponent of convective amplification. The amplitude is proportional to 1 / (r · (1 − "
     "M·cos θ)^convection), where r is the distance, M the Mach number and θ the angle between the "
     "velocity and the direction to the receiver. 1 solves the wave equation for a moving point "
     "source, and 2 suits a source of volume flow."},
    {"min_distance", &NUMBER_TYPE, IN_SOURCE(emitter.min_distance_m), "0.25", 0.001, MAX_DISTANCE_M,
     "m",
     "Within this distance the level stops rising, and the source widens to surround the "
     "listener."},
    {"directivity", &DIRECTIVITY_TYPE, IN_SOURCE(radiator.directivity), "\"omni\"", 0, 0, NULL,
     "The radiation pattern. The source's level is the level on its axis."},
    {"measured", &MEASURED_TYPE, offsetof(SourceKeys, measured), NULL, 0, 0, NULL,
     "Measured impulse responses, which replace the modelled spreading, directivity and ground "
     "reflection."},
    {"facing", &FACING_TYPE, IN_SOURCE(radiator.facing), NULL, 0, 0, NULL,
     "The direction in which the source points. Default: its direction of travel, which it keeps "
     "while it is stopped, or +x if it never moves."},
    {"start", &NUMBER_TYPE, offsetof(SourceKeys, start_s), NULL, -1e6, 1e6, "s",
     "The time at which the source starts to emit. Times within its sound count from here. "
     "Default: the source has always been emitting, and its sound uses the scene's time."},
    {"end", &NUMBER_TYPE, offsetof(SourceKeys, end_s), NULL, -1e6, 1e6, "s",
     "The time at which the source stops emitting, at the end of its fade-out. Default: never."},
    {"fade", &FADE_TYPE, offsetof(SourceKeys, fade_s), NULL, 0, 1e6, "s",
     "The fade-in after `start` and the fade-out before `end`. Default: 0.005, but no fade-in for "
     "a sound that has its own attack; in a fleet, 0.5."},
    {"sync", &NUMBER_TYPE, offsetof(SourceKeys, inherited.sync_s), NULL, -1e6, 1e6, "s",
     "A time at which the sound is in step with a picture. The whole sound is brought forward, so "
     "that what the source emits then is heard then. The Doppler shift stays."},
    {"eq", &FREQUENCY_TABLE_TYPE, offsetof(SourceKeys, inherited.eq), NULL, -200, 100, "dB",
     "A gain against the emitted frequency, which is added to the level."},
    {"gain_db", &CURVE_TYPE, IN_SOURCE(gain_db), "0", -1000, 200, "dB",
     "A gain that is added to the level."},
    {"reverb_db", &CURVE_TYPE, IN_SOURCE(send_gain_db), "0", -1000, 200, "dB",
     "A gain on the source's share in the diffuse tail of the `reverb` or the `room`."},
    {"width", &CURVE_TYPE, IN_SOURCE(width_deg), "0", 0, 360, "degrees",
     "The horizontal arc over which the source is spread evenly. It does not change the level."},
    {"vertical_width", &CURVE_TYPE, IN_SOURCE(vertical_width_deg), "0", 0, 180, "degrees",
     "The vertical arc over which the source is spread. 180, with a `width` of 360, fills the "
     "sphere evenly."},
    {"correlation", &CURVE_TYPE, IN_SOURCE(correlation), "0", 0, 1, NULL,
     "The correlation between the parts of a wide source. It does not change the level."},
    {0},
};

const Type SOURCE_TYPE = {
    .kind = KIND_OBJECT,
    .name = "source",
    .help = "A sound at a position. The source's curves are evaluated at the time of emission.",
    .keys = SOURCE_KEYS};
