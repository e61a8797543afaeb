/*
 * Analyses trajectories before rendering: rejects motion that is not subsonic, and bounds how fast
 * a source's direction and Doppler shift can change.
 */
#pragma once

#include "propagation/arrival.h"

/** Upper bounds on how an Arrival varies over the scene. They decide the synthesis windows. */
typedef struct {
    double angular_rate_per_s; /**< relative speed over distance, as received, in rad/s */
    double max_doppler;        /**< the Doppler factor */
    double doppler_slope;      /**< its rate of change, per second */
    double doppler_step;       /**< its step at a sudden change of velocity */
    bool jumps;                /**< the source's position may be discontinuous */
} MotionBounds;

/**
 * Fails if the listener reaches the speed of sound or jumps within the scene's duration. The error
 * is located at `node`, the JSON value of the listener's position.
 */
bool validate_listener_motion(const Reader *reader, const cJSON *node, double speed_of_sound_mps,
                              const Trajectory *listener);

/**
 * Fails if the source reaches the speed of sound. With the Doppler effect on, the check includes
 * the time before 0 from which sound is still under way, and a jump in the distance to the listener
 * fails too. The error is located at `node`.
 */
bool validate_source_motion(const Reader *reader, const cJSON *node, double speed_of_sound_mps,
                            const Trajectory *listener, const Emitter *emitter);

/**
 * The smallest distance between two trajectories over the reader's times, estimated by
 * sampling. Returns 0 if the source jumps.
 */
double closest_approach_m(const Trajectory *listener, const Trajectory *source,
                          const Reader *reader);

/** The same for two endless uniform motions, whose states are given for one instant. */
static inline double uniform_closest_approach_m(Motion a, Motion b) {
    const Vec3 offset_m = vec_sub(a.position_m, b.position_m);
    const Vec3 relative_mps = vec_sub(a.velocity_mps, b.velocity_mps);
    return vec_length(relative_mps) > 0 ? vec_length(vec_cross(offset_m, vec_unit(relative_mps)))
                                        : vec_length(offset_m);
}

/** The bounds for a source that comes no closer to the listener than `nearest_m`. */
MotionBounds motion_bounds_of(const Emitter *emitter, const Trajectory *listener, double nearest_m,
                              double speed_of_sound_mps);
