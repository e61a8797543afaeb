/* The trajectory and orientation of a source or a group, in the scene's coordinates. */
#pragma once

#include "scene/source.h"

/** The motion of a group, in the scene's coordinates. Its members move and turn with it. */
struct GroupMotion {
    Trajectory trajectory;
    Facing facing;
};

/**
 * Reads `position` into the trajectory of `source`, checks it against the speed of sound and the
 * ground, and sets the source's `nearest_m` and `max_height_m`. Changes the reader's random key.
 *
 * A member of a fleet has its trajectory already. Inside a group, `position` is an offset that
 * turns with the group's azimuth, and NULL means no offset. If `is_vehicle` is set and the scene
 * has a ground, a pass_by without a height runs on the ground, and not at the listener's height.
 */
bool placement_read_trajectory(Reader *reader, const cJSON *position, const SourceContext *context,
                               const Inherited *inherited, bool is_vehicle, Source *source);

/** Adds the closest approach to what the reader last noted of a log. */
bool placement_note_nearest(const Reader *reader, double nearest_m);

/**
 * Completes the orientation of the source or group `node`. If `node` has the key "facing", `facing`
 * must hold its value, and the orientation of `group` is added to it. Otherwise `facing` becomes
 * that of `group`, or the direction of travel if `group` is NULL.
 *
 * `radius_m` is the radius of the body that turns. It limits how sharply the orientation follows a
 * corner of the trajectory.
 */
bool placement_resolve_facing(Reader *reader, const cJSON *node, const GroupMotion *group,
                              const Trajectory *trajectory, double radius_m, Facing *facing);

/**
 * Fails if the trajectory goes below the ground during the scene, and names `node` in the error.
 * Sets `*max_height_m` to the greatest z found by sampling, or to 0 if the scene has no ground.
 */
bool placement_check_height(const Reader *reader, const cJSON *node, const Environment *environment,
                            const Trajectory *trajectory, double *max_height_m);

/** Fails if the trajectory is inside a building between two times, and names `node` in the error.
 */
bool placement_check_outdoors(const Reader *reader, const cJSON *node,
                              const Environment *environment, const Trajectory *trajectory,
                              const double span_s[2]);

/** Fails if the lane of a traffic source runs through a building. */
bool placement_check_lane(const Reader *reader, const cJSON *node, const Environment *environment,
                          const Source *source);

/** The Source.max_excess_m of a source, with those of its parts that have been read. */
double placement_max_excess_m(const SourceContext *context, const Source *source,
                              const Reader *reader);
