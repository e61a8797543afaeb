#include "scene/placement.h"

#include "motion/log_keys.h"
#include "propagation/paths/audibility.h"

enum {
    STEPS_PER_PIECE = 8,
    MAX_PIECES = 1 << 20,
    MAX_BUILDING_PROBES = 100000,
    BOUNDING_STEPS = 64,
    ENCLOSURE_PROBES = 16
};

/** A point that is less deep inside a building lies on its surface. */
#define ON_SURFACE_M 1e-6

/** Along a facade, a trajectory is probed at steps of this length. */
#define MIN_PROBE_STEP_M 0.1

/** A smooth trajectory through points on the ground may dip this far below it between them. */
#define GROUND_TOLERANCE_M 0.005

bool placement_check_height(const Reader *reader, const cJSON *node, const Environment *environment,
                            const Trajectory *trajectory, double *max_height_m) {
    *max_height_m = 0;
    double from_s = reader_first_s(reader);
    for (int piece = 0;
         environment->ground.exists && from_s < reader_last_s(reader) && piece < MAX_PIECES;
         piece++) {
        const double to_s = lesser(trajectory_piece_end(trajectory, from_s), reader_last_s(reader));
        for (int i = 0; i <= STEPS_PER_PIECE; i++) {
            const double time_s = lerp(from_s, to_s, (double)i / STEPS_PER_PIECE);
            const double z = trajectory_at(trajectory, time_s).position_m.z;
            if (z < -GROUND_TOLERANCE_M) {
                return FAIL_AT(reader, node,
                               "this lies %.3g m below the ground at %.3f s; raise it to z = 0 "
                               "or more, or remove \"ground\"",
                               -z, time_s);
            }
            *max_height_m = greater(*max_height_m, z);
        }
        from_s = to_s;
    }
    return true;
}

/** A vehicle runs on the ground, or else on a room's floor. */
static double road_height_m(const SourceContext *context, double otherwise_m) {
    if (context->environment->ground.exists) {
        return 0;
    }
    return context->enclosure ? context->enclosure->room.corner_m[2] : otherwise_m;
}

bool placement_note_nearest(const Reader *reader, double nearest_m) {
    return log_extend_note(reader,
                           arena_format(reader->scratch, "; nearest approach %.1f m", nearest_m));
}

bool placement_read_trajectory(Reader *reader, const cJSON *position, const SourceContext *context,
                               const Inherited *inherited, bool is_vehicle, Source *source) {
    const GroupMotion *group = inherited->motion;
    const size_t notes = reader->log_notes ? reader->log_notes->count : 0;
    const Trajectory *listener = &context->listener->trajectory;
    const Environment *environment = context->environment;
    Trajectory *trajectory = &source->emitter.trajectory;
    const Vec3 origin_m = group ? (Vec3){0, 0, 0} : trajectory_at(listener, 0).position_m;
    reader->random = random_named(source->random, "position");
    if (inherited->member) {
        *trajectory = inherited->member->trajectory;
    } else {
        TRY(trajectory_read_at_height(reader, position, origin_m,
                                      is_vehicle ? road_height_m(context, origin_m.z) : origin_m.z,
                                      trajectory));
    }
    if (group) {
        const Trajectory offset = *trajectory;
        *trajectory = group->trajectory;
        TRY(trajectory_add(reader->arena, &offset, 0, &group->facing.azimuth_deg, trajectory));
    }
    // A member without an offset has no node to name in an error. None is expected, since its
    // group has passed the same checks.
    if (!position) {
        position = reader->json->root;
    }
    TRY(validate_source_motion(reader, position, environment->air.speed_of_sound_mps, listener,
                               &source->emitter));
    source->nearest_m = INFINITY;
    for (int i = 0; i < context->receiver_count; i++) {
        source->nearest_m = lesser(source->nearest_m,
                                   closest_approach_m(&context->receivers[i], trajectory, reader));
    }
    TRY(!reader->log_notes || reader->log_notes->count == notes ||
        placement_note_nearest(reader, source->nearest_m));
    return placement_check_height(reader, position, environment, trajectory, &source->max_height_m);
}

bool placement_resolve_facing(Reader *reader, const cJSON *node, const GroupMotion *group,
                              const Trajectory *trajectory, double radius_m, Facing *facing) {
    if (!json_member(node, "facing")) {
        *facing = group ? group->facing : *facing;
        return group ||
               facing_of_trajectory(reader, trajectory, greater(1.5 * radius_m, 0.05), facing);
    }
    return !group ||
           (curve_add(reader->arena, &group->facing.azimuth_deg, &facing->azimuth_deg) &&
            curve_add(reader->arena, &group->facing.elevation_deg, &facing->elevation_deg));
}

/** How far a point is from the nearest building at least, or minus its depth inside `*building`. */
static double clearance_m(const Obstacles *obstacles, Vec3 point_m, int *building) {
    double least_m = INFINITY;
    for (int i = 0; i < obstacles->building_count; i++) {
        const Polygon *footprint = &obstacles->buildings[i].footprint;
        double distance_m =
            greater(greater(footprint->low_m.x - point_m.x, point_m.x - footprint->high_m.x),
                    greater(footprint->low_m.y - point_m.y, point_m.y - footprint->high_m.y));
        if (distance_m < 1) {
            distance_m = polygon_distance_to_outline(footprint, point_m) *
                         (polygon_contains(footprint, point_m) ? -1 : 1);
        }
        distance_m = greater(distance_m, point_m.z - obstacles->buildings[i].height_m);
        *building = distance_m < least_m ? i : *building;
        least_m = lesser(least_m, distance_m);
    }
    return least_m;
}

/** Whether buildings lie all round a point, as they do on the party wall between two houses. */
static bool is_enclosed(const Obstacles *obstacles, Vec3 point_m) {
    for (int i = 0; i < ENCLOSURE_PROBES; i++) {
        const double angle = 2 * PI * (i + 0.3) / ENCLOSURE_PROBES;
        const Vec3 probe_m = vec_add_scaled(point_m, (Vec3){cos(angle), sin(angle), 0}, 1e-3);
        int building = 0;
        TRY(clearance_m(obstacles, probe_m, &building) < -ON_SURFACE_M);
    }
    return true;
}

/** The first time in the span at which the trajectory is inside `*building`, or else NAN. */
static double time_indoors_s(const Obstacles *obstacles, const Trajectory *trajectory,
                             const double span_s[2], int *building) {
    double time_s = span_s[0];
    while (time_s <= span_s[1] && obstacles->building_count > 0) {
        const Vec3 point_m = trajectory_at(trajectory, time_s).position_m;
        const double distance_m = clearance_m(obstacles, point_m, building);
        if (distance_m < -ON_SURFACE_M ||
            (distance_m < ON_SURFACE_M && is_enclosed(obstacles, point_m))) {
            return time_s;
        }
        // Each step is too short for the trajectory to get far into a building unseen.
        double step_s =
            greater(distance_m, MIN_PROBE_STEP_M) / (trajectory->bounds.speed_mps + 1e-12);
        if (trajectory->bounds.has_jumps) {
            step_s = lesser(step_s, trajectory_piece_end(trajectory, time_s) - time_s);
        }
        const double next_s =
            time_s + greater(step_s, (span_s[1] - span_s[0]) / MAX_BUILDING_PROBES + 1e-6);
        time_s = time_s < span_s[1] ? lesser(next_s, span_s[1]) : INFINITY;
    }
    return NAN;
}

bool placement_check_outdoors(const Reader *reader, const cJSON *node,
                              const Environment *environment, const Trajectory *trajectory,
                              const double span_s[2]) {
    int building = 0;
    const double time_s = time_indoors_s(&environment->obstacles, trajectory, span_s, &building);
    if (isnan(time_s)) {
        return true;
    }
    const Vec3 point_m = trajectory_at(trajectory, time_s).position_m;
    return FAIL_AT(reader, node,
                   "this is %.2g m inside building %d at %.2f s, at [%.2f, %.2f, %.2f]; move it "
                   "outside or above the building",
                   fabs(clearance_m(&environment->obstacles, point_m, &building)), building + 1,
                   time_s, point_m.x, point_m.y, point_m.z);
}

bool placement_check_lane(const Reader *reader, const cJSON *node, const Environment *environment,
                          const Source *source) {
    // The lane is probed as a trajectory of 1 m/s through its centre.
    const Trajectory lane = {.uniform = {trajectory_at(&source->emitter.trajectory, 0).position_m,
                                         facing_at(&source->radiator.facing, 0)},
                             .bounds.speed_mps = 1};
    const double half_length_m = source->sound.parts.bounds.max_offset_m;
    int building = 0;
    const double along_m = time_indoors_s(&environment->obstacles, &lane,
                                          (double[]){-half_length_m, half_length_m}, &building);
    const Vec3 point_m = trajectory_at(&lane, along_m).position_m;
    return isnan(along_m) || FAIL_AT(reader, node,
                                     "the lane runs through building %d, at [%.2f, %.2f]; move the "
                                     "lane, turn it with \"facing\", or shorten its \"length\"",
                                     building + 1, point_m.x, point_m.y);
}

/** The radius of a sphere about `*centre_m` that holds a trajectory throughout the scene. */
static double bounding_radius_m(const Trajectory *trajectory, const Reader *reader,
                                Vec3 *centre_m) {
    const double first_s = reader_first_s(reader);
    const double duration_s = greater(reader_last_s(reader) - first_s, 0);
    *centre_m = trajectory_at(trajectory, first_s + duration_s / 2).position_m;
    if (trajectory->bounds.has_jumps) {
        return vec_length(*centre_m) + trajectory->bounds.max_radius_m;
    }
    double radius_m = 0;
    for (int i = 0; i <= BOUNDING_STEPS; i++) {
        radius_m = greater(
            radius_m,
            vec_distance(
                *centre_m,
                trajectory_at(trajectory, first_s + duration_s * i / BOUNDING_STEPS).position_m));
    }
    return radius_m + trajectory->bounds.speed_mps * duration_s / BOUNDING_STEPS;
}

double placement_max_excess_m(const SourceContext *context, const Source *source,
                              const Reader *reader) {
    const Environment *environment = context->environment;
    const Trajectory *trajectory = &source->emitter.trajectory;
    if (environment->obstacles.panel_count == 0) {
        return 0;
    }
    PathBounds bounds = {.masks_echoes = source->masks_echoes};
    const double radius_m = source->sound.parts.bounds.max_offset_m +
                            bounding_radius_m(trajectory, reader, &bounds.source_m);
    double max_excess_m = 0;
    for (int i = 0; i < context->receiver_count; i++) {
        bounds.radius_m =
            radius_m + bounding_radius_m(&context->receivers[i], reader, &bounds.receiver_m);
        // What is heard at time 0 left the source earlier, and so from further back.
        bounds.radius_m += (vec_distance(bounds.source_m, bounds.receiver_m) + bounds.radius_m) *
                           trajectory->bounds.speed_mps / environment->air.speed_of_sound_mps;
        max_excess_m = greater(max_excess_m, path_max_excess_m(environment, &bounds));
    }
    return max_excess_m;
}
