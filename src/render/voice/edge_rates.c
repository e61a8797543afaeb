#include "render/voice/edge_rates.h"

/** A nearer edge counts as if it were this far away. */
#define NEAREST_EDGE_M 2.0

static double edge_distance_m(const Edge *edge, Vec3 point_m) {
    const Vec3 offset_m = vec_sub(point_m, edge->origin_m);
    const double along_m = clamp(vec_dot(offset_m, edge->axis), edge->from_m, edge->to_m);
    return vec_length(vec_add_scaled(offset_m, edge->axis, -along_m));
}

/**
 * An edge off the straight line changes only paths that are longer, and so weaker. Its rate counts
 * by their relative pressure, but by no less than this, since they may be all that reaches a
 * shadow.
 */
#define MIN_RELATIVE_PRESSURE 0.4

/**
 * The rate of one end of the path, within `half_span_s` of the instant at which it has `motion`.
 * The other end is at `other_m`.
 */
static double passing_rate(const Obstacles *obstacles, const TrajectoryBounds *bounds,
                           const Motion *motion, Vec3 other_m, double half_span_s) {
    if (bounds->speed_mps == 0 || bounds->has_jumps) {
        return bounds->has_jumps ? INFINITY : 0;
    }
    const double change_mps = bounds->acceleration_mps2 * half_span_s + bounds->velocity_step_mps;
    const double direct_m =
        vec_distance(motion->position_m, other_m) + 2 * bounds->speed_mps * half_span_s;
    double squared_rate = 0;
    for (const Edge *e = obstacles->edges; e < obstacles->edges + obstacles->edge_count; e++) {
        const double distance_m =
            edge_distance_m(e, motion->position_m) - bounds->speed_mps * half_span_s;
        const double pressure =
            clamp(direct_m / (greater(distance_m, 0) + edge_distance_m(e, other_m) + 1e-9),
                  MIN_RELATIVE_PRESSURE, 1);
        const double across_mps = lesser(
            vec_length(vec_cross(motion->velocity_mps, e->axis)) + change_mps, bounds->speed_mps);
        squared_rate = greater(squared_rate,
                               square(pressure * across_mps) / greater(distance_m, NEAREST_EDGE_M));
    }
    return sqrt(squared_rate);
}

bool edge_rates_make(Arena *arena, const Environment *environment, const Emitter *source,
                     const Trajectory *receiver, double blocks_per_s, const double span_s[2],
                     EdgeRates *rates) {
    const Obstacles *obstacles = &environment->obstacles;
    const int64_t first = (int64_t)floor(span_s[0] * blocks_per_s);
    const int count = (int)((int64_t)floor(span_s[1] * blocks_per_s) - first + 1);
    const double half_s = 0.5 / blocks_per_s;
    float *values = NULL;
    TRY_ALLOC(arena, values, count);
    for (int i = 0; i < count; i++) {
        const double time_s = (double)(first + i) / blocks_per_s + half_s;
        const Motion at = trajectory_at(receiver, time_s);
        const Arrival arrival =
            arrival_at(source, environment->air.speed_of_sound_mps, &at, time_s);
        values[i] = (float)(passing_rate(obstacles, &source->trajectory.bounds, &arrival.source,
                                         at.position_m, half_s) +
                            passing_rate(obstacles, &receiver->bounds, &at,
                                         arrival.source.position_m, half_s));
    }
    *rates = (EdgeRates){values, first, count, blocks_per_s};
    return true;
}

double edge_rates_between(const EdgeRates *rates, double from_s, double to_s) {
    const int64_t first = (int64_t)floor(from_s * rates->blocks_per_s) - rates->first_block;
    const int64_t last = (int64_t)floor(to_s * rates->blocks_per_s) - rates->first_block;
    double rate = 0;
    for (int64_t i = greater_count(first, 0); i <= last && i < rates->count; i++) {
        rate = greater(rate, rates->rates[i]);
    }
    return rate;
}
