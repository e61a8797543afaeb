#include "render/voice/key_spacing.h"

/** Turbulence changes about three times a second, and this spacing follows it. */
#define TURBULENCE_SPACING_S 0.09

/** A beam that changes by more dB per degree than this is sharp. */
#define GENTLE_STEEPNESS 0.35

double beam_turning_rate(const Source *source, double direction_rad_per_s) {
    const Radiator *radiator = &source->radiator;
    const CurveBounds *azimuth = &radiator->facing.azimuth_deg.bounds;
    const CurveBounds *elevation = &radiator->facing.elevation_deg.bounds;
    if (directivity_is_omni(&radiator->directivity)) {
        return 0;
    }
    const double facing_rad_per_s = azimuth->jump + elevation->jump > 0
                                        ? INFINITY
                                        : (azimuth->slope + elevation->slope) * RADIANS_PER_DEGREE;
    return (direction_rad_per_s + facing_rad_per_s) *
           greater(directivity_steepness(&radiator->directivity) / GENTLE_STEEPNESS, 1);
}

/** A bound in rad/s on how fast the head turns, and the ends of the source's width move. */
static double own_turning_rate(const Scene *scene, const Source *source) {
    const Listener *listener = &scene->listener;
    const double degrees_per_s = listener->yaw_deg.bounds.slope + listener->pitch_deg.bounds.slope +
                                 listener->roll_deg.bounds.slope +
                                 source->width_deg.bounds.slope / 2 +
                                 source->vertical_width_deg.bounds.slope / 2;
    const double jump_deg = listener->yaw_deg.bounds.jump + listener->pitch_deg.bounds.jump +
                            listener->roll_deg.bounds.jump + source->width_deg.bounds.jump +
                            source->vertical_width_deg.bounds.jump;
    return jump_deg > 0 ? INFINITY : degrees_per_s * RADIANS_PER_DEGREE;
}

/** The other vehicles of a lane are taken to be screened to this fraction of their power. */
#define MASKER_SCREENING 0.1

/** The fastest change of the level that the voice's shared paths have together, in dB/s. */
static double level_rate_db_per_s(const Voice *voice, const double span_s[2]) {
    const PathFade *power = &voice->total_power;
    const double floor_power = MASKER_SCREENING * voice_nearer_vehicles(voice, span_s) + 1e-12;
    double ratio = 1;
    for (int64_t key = (int64_t)floor(span_s[0] * power->keys_per_s);
         (double)key < span_s[1] * power->keys_per_s; key++) {
        const double step = (path_fade_weight_at_key(power, key + 1) + floor_power) /
                            (path_fade_weight_at_key(power, key) + floor_power);
        ratio = greater(ratio, greater(step, 1 / step));
    }
    return 10 * log10(ratio) * power->keys_per_s;
}

static double edge_keys_per_s(const Voice *voice, const double span_s[2], const KeyLimits *limits) {
    const double per_s =
        edge_rates_between(&voice->edge_rates, span_s[0], span_s[1]) / sqrt(limits->zone_excess_m);
    return limits->level_db > 0 && voice->total_power.weights
               ? lesser(per_s, level_rate_db_per_s(voice, span_s) / limits->level_db)
               : per_s;
}

double key_spacing_s(const Scene *scene, const Voice *voice, const double span_s[2],
                     const KeyLimits *limits) {
    const Air *air = &scene->environment.air;
    const Trajectory *receiver = &scene_receivers(scene)[voice->receiver];
    const double half_s = (span_s[1] - span_s[0]) / 2;
    const double speed_mps =
        voice->emitter.trajectory.bounds.speed_mps + receiver->bounds.speed_mps;
    double nearest_m = INFINITY;
    double turn_rad = 0;
    Vec3 direction = {0};
    for (int i = 0; i < 3 && speed_mps > 0; i++) {
        const double time_s = span_s[0] + i * half_s;
        const Motion at = trajectory_at(receiver, time_s);
        const Arrival arrival = arrival_at(&voice->emitter, air->speed_of_sound_mps, &at, time_s);
        const Vec3 earlier = direction;
        direction = vec_unit(arrival.offset_m);
        turn_rad = i > 0 ? greater(turn_rad, vec_distance(direction, earlier)) : 0;
        nearest_m = lesser(nearest_m, arrival.distance_m);
    }
    // Between the three samples, the source is at most this near.
    nearest_m = sqrt(greater(square(nearest_m) - square(speed_mps * half_s / 2), 1e-12));
    const double rates_per_s[] = {
        greater(turn_rad / half_s + own_turning_rate(scene, voice->source),
                beam_turning_rate(voice->source, turn_rad / half_s)) /
            limits->turn_rad,
        speed_mps / nearest_m / limits->approach, edge_keys_per_s(voice, span_s, limits),
        air->turbulence > 0 ? 1 / TURBULENCE_SPACING_S : 0};
    return 1 / greater(greater(rates_per_s[0], rates_per_s[1]),
                       greater(rates_per_s[2], rates_per_s[3]));
}
