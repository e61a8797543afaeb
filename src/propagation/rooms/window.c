#include "propagation/rooms/window.h"

#include <stddef.h>

/** A window may be given this far from its wall. */
#define WALL_TOLERANCE_M 0.05

/** A facade up to this far outside the room's wall belongs to that wall. */
#define MAX_WALL_THICKNESS_M 1.0
#define PROBE_STEP_M 0.02

/** What diffraction and the reveal let in at grazing incidence, and from behind the facade. */
#define MIN_COSINE 0.1

/** The mean of the cosine over the sphere, where the rear half counts as 0. */
#define DIFFUSE_COSINE 0.25

enum { OCTAVES = 8 };

/**
 * Apparent sound reduction indices from 63 Hz to 8 kHz. The closed window has the shape of double
 * glazing. All are scaled so that road traffic in a living room gives the median differences that
 * Locher et al. (2018) measured, so those of an open window allow for its being only partly open.
 */
static const struct {
    const char *name;
    double reduction_db[OCTAVES];
} TYPES[] = {
    {"closed", {16, 17, 16, 20, 26, 28, 27, 31}},
    {"tilted", {8, 9, 10, 11, 12, 13, 14, 15}},
    {"open", {6, 6, 6, 6, 6, 6, 6, 6}},
};

typedef struct {
    double position_m[3], area_m2;
    int type;
    FrequencyTable reduction_db;
} WindowKeys;

static const Type TYPE_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(TYPES)};

static const Key WINDOW_KEYS[] = {
    {"position", &POINT_XYZ_TYPE, offsetof(WindowKeys, position_m), REQUIRED, 0, 0, NULL,
     "The window's centre, on one of the room's four walls."},
    {"area", &NUMBER_TYPE, offsetof(WindowKeys, area_m2), "2", 0.001, 1e4, "m²",
     "The window's area."},
    {"type", &TYPE_TYPE, offsetof(WindowKeys, type), "\"closed\"", 0, 0, NULL,
     "A typical window of a home."},
    {"reduction_db", &FREQUENCY_TABLE_TYPE, offsetof(WindowKeys, reduction_db), NULL, 0, 100, "dB",
     "The sound reduction index R, in place of `type`. A plain opening has 0."},
    {0},
};

const Type WINDOW_TYPE = {.kind = KIND_OBJECT,
                          .name = "window",
                          .help = "A window, through which the sources outside the room are heard.",
                          .keys = WINDOW_KEYS,
                          .deferred = true};

/** Moves the position onto the nearest wall. */
static bool find_wall(const Reader *reader, const cJSON *node, const Room *room,
                      double position_m[3], Window *window) {
    double least_m = INFINITY;
    for (int surface = 0; surface < 4; surface++) {
        const int axis = surface / 2;
        const double distance_m =
            fabs(position_m[axis] - room->corner_m[axis] - surface % 2 * room->size_m[axis]);
        window->surface = distance_m < least_m ? surface : window->surface;
        least_m = lesser(least_m, distance_m);
    }
    const int axis = window->surface / 2;
    const double sign = window->surface % 2 ? 1 : -1;
    position_m[axis] = room->corner_m[axis] + window->surface % 2 * room->size_m[axis];
    window->position_m = (Vec3){position_m[0], position_m[1], position_m[2]};
    window->outward = axis ? (Vec3){0, sign, 0} : (Vec3){sign, 0, 0};
    const double *low_m = room->corner_m;
    const double *size_m = room->size_m;
    return (least_m <= WALL_TOLERANCE_M && room_depth_m(room, window->position_m) > -1e-6) ||
           FAIL_AT(reader, json_member(node, "position"),
                   "the window is not on a wall of the room; put it at x = %g or %g, or at y = %g "
                   "or %g, within the wall and between z = %g and %g",
                   low_m[0], low_m[0] + size_m[0], low_m[1], low_m[1] + size_m[1], low_m[2],
                   low_m[2] + size_m[2]);
}

static bool is_in_building(const Obstacles *obstacles, Vec3 point_m) {
    for (int i = 0; i < obstacles->building_count; i++) {
        const Building *building = &obstacles->buildings[i];
        if (point_m.z < building->height_m && polygon_contains(&building->footprint, point_m)) {
            return true;
        }
    }
    return false;
}

static bool find_outside(const Reader *reader, const cJSON *node, const Obstacles *obstacles,
                         Window *window) {
    for (int step = 0; step * PROBE_STEP_M <= MAX_WALL_THICKNESS_M; step++) {
        const Vec3 probe_m =
            vec_add_scaled(window->position_m, window->outward, (step + 0.5) * PROBE_STEP_M);
        if (!is_in_building(obstacles, probe_m)) {
            window->outside_m = vec_add_scaled(probe_m, window->outward, PROBE_STEP_M / 2);
            return true;
        }
    }
    return FAIL_AT(
        reader, json_member(node, "position"),
        "the window opens into a building; move the room to within %g m of the building's facade",
        MAX_WALL_THICKNESS_M);
}

bool window_read(Reader *reader, const cJSON *node, const Room *room, const Obstacles *obstacles,
                 Window *window) {
    WindowKeys keys = {0};
    double blocked[ROOM_NODES];
    TRY(read_object(reader, &WINDOW_TYPE, node, &keys) &&
        check_not_both(reader, node, "type", "reduction_db"));
    TRY(find_wall(reader, node, room, keys.position_m, window) &&
        find_outside(reader, node, obstacles, window));
    const double wall_m2 = room_surface_m2(room, window->surface);
    TRY(keys.area_m2 <= wall_m2 * (1 + 1e-9) ||
        FAIL_AT(reader, json_member(node, "area") ? json_member(node, "area") : node,
                "the window is larger than its wall; give an \"area\" of at most %.5g m²",
                wall_m2));
    window->area_m2 = keys.area_m2;
    TRY(keys.reduction_db.count > 0 ||
        frequency_table_make(reader->scratch, 62.5, 1, TYPES[keys.type].reduction_db, OCTAVES,
                             &keys.reduction_db));
    for (int i = 0; i < ROOM_NODES; i++) {
        blocked[i] =
            1 -
            square(gain_from_db(-frequency_table_at(&keys.reduction_db, log2(room_node_hz(i)))));
    }
    return frequency_table_make(reader->arena, ROOM_LOWEST_HZ, 1.0 / 3, blocked, ROOM_NODES,
                                &window->reduction);
}

static bool ends_on_own_facade(const Window *window, const Obstacles *obstacles,
                               const PathSteps *steps) {
    TRY(steps->count > 0 && steps->steps[steps->count - 1].kind == STEP_FACE);
    const Plane plane = step_plane(obstacles, steps->steps[steps->count - 1]);
    return vec_dot(plane.normal, window->outward) > 0.9 &&
           fabs(plane_height_m(&plane, window->outside_m)) < MAX_WALL_THICKNESS_M;
}

double window_incidence_gain(const Window *window, const Obstacles *obstacles,
                             const PropagationPath *path, Vec3 direction, double diffuseness) {
    const double cosine = greater(vec_dot(direction, window->outward), 0);
    // The fourth powers join the cosine to its floor without a corner.
    const double floored = pow(pow(cosine, 4) + pow(MIN_COSINE, 4), 0.25);
    return ends_on_own_facade(window, obstacles, &path->steps)
               ? 0
               : sqrt(lerp(floored, DIFFUSE_COSINE, diffuseness));
}
