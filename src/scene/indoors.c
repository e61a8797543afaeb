#include "scene/indoors.h"

#include "scene/placement.h"

/** The mean over the sphere is taken at this many angles from the axis. */
enum { ANGLE_STEPS = 90 };

/** A filter for longer paths than this would cost more than the paths themselves. */
#define MAX_FILTER_LENGTH_M 900.0

/** A traffic lane's bounds reach this far beyond its ends. */
#define LANE_MARGIN_M 5.0

static double nearest_receiver_m(const Reader *reader, const SourceContext *context,
                                 const Source *source) {
    double nearest_m = INFINITY;
    for (int i = 0; i < context->receiver_count; i++) {
        nearest_m = lesser(nearest_m, closest_approach_m(&context->receivers[i],
                                                         &source->emitter.trajectory, reader));
    }
    return nearest_m;
}

static void put_inside(const RoomImages *images, Source *source) {
    source->images = images;
    source->max_excess_m = images->count > 1 ? images->max_length_m : 0;
    source->max_height_m = 0;
}

bool indoors_choose_side(const Reader *reader, const cJSON *node, const SourceContext *context,
                         const double emits_s[2], Source *source, SourceContext *side) {
    const Enclosure *enclosure = context->enclosure;
    const cJSON *position = json_member(node, "position") ? json_member(node, "position") : node;
    const double span_s[] = {greater(emits_s[0], 0), lesser(emits_s[1], reader->duration_s)};
    bool is_inside = false;
    *side = *context;
    TRY(!enclosure || enclosure_find_side(reader, position, enclosure, &source->emitter.trajectory,
                                          span_s, &is_inside));
    if (is_inside) {
        put_inside(&enclosure->images, source);
        return true;
    }
    if (enclosure && enclosure->has_window) {
        const Trajectory window = trajectory_fixed(enclosure->window.outside_m);
        TRY(side->receivers = arena_copy(reader->scratch, &window, 1, sizeof window));
        side->receiver_count = 1;
        side->has_microphones = false;
        source->nearest_m = nearest_receiver_m(reader, side, source);
    } else if (enclosure) {
        reader_warn(reader, position,
                    "this source is outside the room, and is not heard; move it inside, or give "
                    "the room a \"window\"");
    }
    source->max_excess_m = placement_max_excess_m(side, source, reader);
    return true;
}

/** The result is a table with one angle, whose levels are not relative to the axis. */
static bool average_directivity(Arena *arena, const Directivity *directivity, Directivity *mean) {
    const int columns = (int)greater_count(directivity->frequency_count, 1);
    const double w = directivity->dipole_weight;
    *mean = (Directivity){
        .angle_count = 1, .frequency_count = columns, .log2_hz = directivity->log2_hz};
    TRY_ALLOC(arena, mean->angles_deg, 1);
    TRY_ALLOC(arena, mean->db, columns);
    if (directivity->angle_count == 0) {
        mean->log2_hz = mean->angles_deg; // one column, at any frequency
        mean->db[0] = 10 * log10(square(1 - w) + square(w) / 3);
        return true;
    }
    for (int column = 0; column < columns; column++) {
        double power = 0;
        for (int i = 0; i < ANGLE_STEPS; i++) {
            const double angle = PI * (i + 0.5) / ANGLE_STEPS;
            power += sin(angle) * PI / 2 / ANGLE_STEPS *
                     square(directivity_table_gain(directivity, angle / RADIANS_PER_DEGREE,
                                                   exp2(directivity->log2_hz[column])));
        }
        mean->db[column] = 10 * log10(power);
    }
    return true;
}

static bool has_member_anywhere(const cJSON *node, const char *name) {
    for (const cJSON *child = node ? node->child : NULL; child; child = child->next) {
        if ((child->string && word_equals(child->string, name)) ||
            has_member_anywhere(child, name)) {
            return true;
        }
    }
    return false;
}

static bool stands_still(const Trajectory *trajectory) {
    return !trajectory->form && trajectory->bounds.speed_mps == 0;
}

/** Whether the source is one point, and neither it nor any receiver moves or turns. */
static bool has_fixed_paths(const SourceContext *context, const Source *source) {
    const Listener *listener = context->listener;
    const PartBounds *parts = &source->sound.parts.bounds;
    const Facing *facing = &source->radiator.facing;
    const bool head_is_still = stands_still(&listener->trajectory) && !listener->yaw_deg.form &&
                               !listener->pitch_deg.form && !listener->roll_deg.form;
    return source->images && source->images->count > 1 &&
           source->images->max_length_m < MAX_FILTER_LENGTH_M &&
           (context->has_microphones || head_is_still) &&
           stands_still(&source->emitter.trajectory) && !facing->azimuth_deg.form &&
           !facing->elevation_deg.form && !source_is_wide(source) && parts->max_offset_m == 0 &&
           !parts->rotates_with_source && !source->radiator.radiation &&
           source->emitter.lead_s == 0 && source->nearest_m >= source->emitter.min_distance_m;
}

bool indoors_complete_source(const Reader *reader, const cJSON *node, const SourceContext *context,
                             Source *source) {
    const cJSON *sound = json_member(node, "sound");
    if (!context->has_tail) {
        if (json_member(node, "reverb_db")) {
            reader_warn(reader, json_member(node, "reverb_db"),
                        "this has no effect, since the scene has no \"reverb\" or \"room\"; add "
                        "one, or remove this key");
        }
        return true;
    }
    source->has_fixed_paths =
        has_fixed_paths(context, source) && !has_member_anywhere(sound, "displacement");
    source->radiator.surrounding = source->width_deg.bounds.high / 360;
    TRY(curve_add(reader->arena, &source->gain_db, &source->send_gain_db));
    TRY(directivity_is_omni(&source->radiator.directivity) ||
        average_directivity(reader->arena, &source->radiator.directivity,
                            &source->mean_directivity));
    return !context->enclosure || !sound_is_of_type(sound, "traffic") ||
           enclosure_check_lane(reader, node, context->enclosure,
                                trajectory_at(&source->emitter.trajectory, 0).position_m,
                                vec_scale(facing_at(&source->radiator.facing, 0),
                                          source->sound.parts.bounds.max_offset_m - LANE_MARGIN_M));
}

/**
 * The window radiates the power that falls on its area into a half space. Within the distance at
 * which that would exceed the pressure that comes through it, the level stops rising.
 */
bool indoors_make_window_source(const Reader *reader, const SourceContext *context,
                                const Source **source) {
    const Window *window = &context->enclosure->window;
    Source made = {.name = "window",
                   .sound = sound_silence(),
                   .gate = OPEN_GATE,
                   .gain_db = curve_constant(10 * log10(2)),
                   .emitter = {trajectory_fixed(window->position_m), true, 1,
                               sqrt(window->area_m2 / (2 * PI))}};
    made.sound.gain = sqrt(window->area_m2 / (4 * PI));
    made.nearest_m = nearest_receiver_m(reader, context, &made);
    put_inside(&context->enclosure->window_images, &made);
    made.has_fixed_paths = has_fixed_paths(context, &made);
    *source = arena_copy(reader->arena, &made, 1, sizeof made);
    return *source != NULL;
}
