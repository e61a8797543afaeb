#include "propagation/paths/surface_transfer.h"

#include <string.h>

/** Panels this close to the plane of a reflecting face do not stand in front of it. */
#define FRONT_MARGIN_M 1e-4

/** Edges at a larger angle may meet, and a leg between them fades out below this length. */
#define MIN_SKEW_SINE 0.05
#define VERTEX_FADE_M 0.5

/** A detour moves the reflection point, so a face may come to cover this many times as much. */
#define FACE_POTENTIAL_MARGIN 3

/** The slope of zone_fraction at the ray, over the fraction of an ellipse per unit of its length.
 */
#define GRAZING_SLOPE (0.75 * PI / 4)

/**
 * The state of a walk along a path. At each reflection all points are mirrored, so that the current
 * stretch always lies in real space.
 */
typedef struct {
    const TracedPath *traced;
    const Obstacles *obstacles;
    SurfaceDetail detail;
    const PathObserver *observer;
    SurfaceTransfer *transfer;
    Vec3 points_m[MAX_PATH_EDGES + 2];
    EdgeCrossing crossings[MAX_PATH_EDGES];
    int leg;
    Stretch stretch;
    Aperture unblocked;      /**< what the obstacles leave of the current leg's zone */
    ZoneRectangle faces;     /**< what its reflecting faces cover */
    const Panel *last_panel; /**< that has reflected the current leg; may be NULL */
    const PathStep *floor;   /**< of the current span; may be NULL */
    GroundTrack track;       /**< of the current span */
    double span_m;           /**< its length so far */
    int first_roof;          /**< on whose edge it begins, or NO_ROOF */
} Walk;

static int roof_of(const Walk *walk, const Edge *top) {
    return top ? walk->obstacles->panels[top->face_panels[0]].roof : NO_ROOF;
}

static void begin_span(Walk *walk, const Edge *top) {
    walk->first_roof = roof_of(walk, top);
    walk->floor = NULL;
    walk->span_m = 0;
    walk->stretch.floor_z_m = walk->traced->is_over_ground ? 0 : -INFINITY;
    walk->track.count = 1;
    walk->track.points_m[0] = walk->points_m[walk->leg];
}

static void begin_leg(Walk *walk, const Edge *edge) {
    walk->unblocked.gain = 1;
    walk->unblocked.top_count = 0;
    walk->unblocked.count = 1;
    walk->unblocked.openings[0] = walk->faces = (ZoneRectangle){-1, 1, -1, 1};
    walk->stretch.front.count = 0;
    walk->stretch.edges[0] = edge;
    walk->last_panel = NULL;
}

static void mirror_points(Walk *walk, const Plane *plane) {
    for (int i = walk->leg; i < walk->traced->path->edge_count + 2; i++) {
        walk->points_m[i] = plane_mirror(plane, walk->points_m[i]);
    }
}

static void add_front(Region *front, const Plane *plane) {
    front->normals[front->count] = plane->normal;
    front->offsets_m[front->count++] = plane->offset_m + FRONT_MARGIN_M;
}

/** Ends the stretch before step `position`, on `edge` unless that is NULL. */
static void end_stretch(Walk *walk, int position, const Edge *edge) {
    Stretch *stretch = &walk->stretch;
    stretch->ends_m[0] = walk->points_m[walk->leg];
    stretch->ends_m[1] = walk->points_m[walk->leg + 1];
    stretch->edges[1] = edge;
    if (walk->observer) {
        walk->observer->begin_stretch(walk->observer->panels.data, position, stretch);
    }
    if (walk->detail > SURFACES_POTENTIAL && walk->obstacles->panel_count > 0) {
        aperture_block(&walk->unblocked, walk->obstacles, stretch,
                       walk->observer ? &walk->observer->panels : NULL);
    }
}

static void end_leg(Walk *walk) {
    SurfaceTransfer *transfer = walk->transfer;
    const Vec3 end_m = walk->points_m[walk->leg + 1];
    walk->span_m += vec_distance(walk->points_m[walk->leg], end_m);
    walk->track.points_m[walk->track.count++] = end_m;
    transfer->is_blocked |= walk->unblocked.count == 0;
    aperture_finish(&walk->unblocked, walk->faces);
    if (!aperture_is_fully_open(&walk->unblocked)) {
        transfer->gain *= walk->unblocked.count > 0;
        transfer->apertures[transfer->aperture_count++] = walk->unblocked;
    }
}

/**
 * At grazing incidence the zone on a roof's plane stretches from end to end, but a roof that lies
 * between the ends adds nothing to the ray that passes over it. This factor allows for that.
 */
static double grazing_gain(const GroundTrack *track, double span_m, double outside_m, int octave) {
    const double zone_m = sqrt(zone_excess_m(octave) * span_m / 2);
    const double steepness =
        tanh(GRAZING_SLOPE * (track->heights_m[0] + track->heights_m[1]) / (zone_m + 1e-9));
    return lerp(1, steepness, smooth_step(outside_m / (0.1 * span_m + 1e-9)));
}

/** The fraction of a track's zone that lies within a footprint. */
static double covered_fraction(const GroundTrack *track, const Polygon *footprint, int octave) {
    ZoneEllipse ellipses[MAX_TRACK_POINTS];
    const int count = zone_ellipses(track, zone_excess_m(octave), ellipses);
    double fraction = 0;
    for (int i = 0; i < count * footprint->count; i++) {
        const int side = i % footprint->count;
        fraction += zone_ellipse_term(&ellipses[i / footprint->count], footprint->corners[side],
                                      polygon_next(footprint, side));
    }
    return fraction;
}

static double outside_footprint_m(const GroundTrack *track, int end, const Polygon *footprint) {
    const Vec3 end_m = track->points_m[end * (track->count - 1)];
    return polygon_contains(footprint, end_m) ? 0 : polygon_distance_to_outline(footprint, end_m);
}

static void scale_by_roof(SurfaceTransfer *transfer, int octave, double fraction) {
    for (int i = 0; i < ZONE_OCTAVES && !transfer->has_roofs; i++) {
        transfer->roof_fractions[i] = 1;
    }
    transfer->has_roofs = true;
    transfer->roof_fractions[octave] *= (float)fraction;
}

static void reflect_off_roof(Walk *walk, const Building *building) {
    SurfaceTransfer *transfer = walk->transfer;
    GroundTrack *track = &walk->track;
    double least_outside_m = INFINITY;
    for (int end = 0; end < 2; end++) {
        const double outside_m = outside_footprint_m(track, end, &building->footprint);
        least_outside_m = lesser(least_outside_m, outside_m);
        transfer->gain *= facing_factor(track->heights_m[end], outside_m);
        track->heights_m[end] = greater(track->heights_m[end], 0);
    }
    transfer->materials[transfer->material_count++] = &building->material;
    for (int octave = 0; octave < ZONE_OCTAVES && walk->detail > SURFACES_POTENTIAL; octave++) {
        scale_by_roof(transfer, octave,
                      covered_fraction(track, &building->footprint, octave) *
                          grazing_gain(track, walk->span_m, least_outside_m, octave));
    }
}

/**
 * A ray may enter and leave a building through its roof, where no panel stops it. The ground under
 * such a roof does not reflect. At the rim of a tall building its panels account for that.
 */
static void cover_ground(Walk *walk, const Building *building) {
    const GroundTrack *track = &walk->track;
    double above = 1;
    double least_outside_m = INFINITY;
    for (int end = 0; end < 2; end++) {
        const double outside_m = outside_footprint_m(track, end, &building->footprint);
        least_outside_m = lesser(least_outside_m, outside_m);
        above *= facing_factor(track->heights_m[end] - building->height_m, outside_m);
    }
    const double tallness = smooth_step(building->height_m / WIDEST_ZONE_EXCESS_M);
    if (above == 0 || covered_fraction(track, &building->footprint, 0) < 1e-9) {
        return;
    }
    for (int octave = 0; octave < ZONE_OCTAVES; octave++) {
        const double fraction = covered_fraction(track, &building->footprint, octave);
        const double rim = fraction * grazing_gain(track, walk->span_m, least_outside_m, octave);
        scale_by_roof(walk->transfer, octave,
                      1 - above * lerp(rim, greater(2 * fraction - 1, 0), tallness));
    }
}

/** A roof that is not below both ends of the span, or whose edge is one of them, is skipped. */
static void cover_ground_by_roofs(Walk *walk, const Edge *last_edge) {
    const Obstacles *obstacles = walk->obstacles;
    const double lowest_m = lesser(walk->track.heights_m[0], walk->track.heights_m[1]);
    const double reach_m = lowest_m + BEHIND_FACE_ANGLE * walk->span_m;
    const int last_roof = roof_of(walk, last_edge);
    for (int i = 0; i < obstacles->building_count; i++) {
        if (obstacles->buildings[i].height_m <= reach_m && i != walk->first_roof &&
            i != last_roof) {
            cover_ground(walk, &obstacles->buildings[i]);
        }
    }
}

/** `edge` is the top on which the span ends, or NULL. */
static void end_span(Walk *walk, const Edge *edge) {
    SurfaceTransfer *transfer = walk->transfer;
    if (!walk->floor) {
        return;
    }
    double *heights_m = walk->track.heights_m;
    heights_m[1] = walk->points_m[walk->leg + 1].z - walk->stretch.floor_z_m;
    if (walk->floor->kind == STEP_ROOF) {
        const Building *building = &walk->obstacles->buildings[walk->floor->index];
        reflect_off_roof(walk, building);
        return;
    }
    if (walk->detail > SURFACES_POTENTIAL) {
        cover_ground_by_roofs(walk, edge);
    }
    const Ground *ground = &transfer->environment->ground;
    GroundReflection *reflection = &transfer->grounds[transfer->ground_count++];
    reflection->range_m = walk->span_m;
    reflection->cosine = fabs(heights_m[0] + heights_m[1]) / (walk->span_m + 1e-12);
    if (ground->surface_count > 1 && walk->detail == SURFACES_COMPLETE) {
        surface_borders_fractions(&ground->borders, &walk->track, ground->surface_count,
                                  reflection->fractions);
    }
}

static void reflect_off_floor(Walk *walk, const PathStep *step) {
    const Plane plane = step_plane(walk->obstacles, *step);
    walk->floor = step;
    walk->stretch.floor_z_m = plane.offset_m;
    walk->track.heights_m[0] = plane_height_m(&plane, walk->points_m[walk->leg]);
    mirror_points(walk, &plane);
}

static void reflect_off_face(Walk *walk, int position, PathStep step) {
    SurfaceTransfer *transfer = walk->transfer;
    const Plane plane = step_plane(walk->obstacles, step);
    Stretch *stretch = &walk->stretch;
    add_front(&stretch->front, &plane);
    end_stretch(walk, position, NULL);
    const ZoneRectangle face = face_rectangle(walk->obstacles, stretch, step);
    ZoneRectangle *all = &walk->faces;
    *all = (ZoneRectangle){greater(all->right, face.right), lesser(all->left, face.left),
                           greater(all->bottom, face.bottom), lesser(all->top, face.top)};
    const double before_m = plane_height_m(&plane, stretch->ends_m[0]);
    const double after_m = -plane_height_m(&plane, stretch->ends_m[1]);
    const Panel *panel = &walk->obstacles->panels[step.index / 2];
    transfer->gain *= facing_factor(before_m, panel_beyond_m(panel, stretch->ends_m[0])) *
                      facing_factor(after_m, panel_beyond_m(panel, stretch->ends_m[1]));
    transfer->gain *= junction_gain(stretch, 0, panel);
    walk->last_panel = panel;
    if (all->left - all->right <= transfer->faces.left - transfer->faces.right) {
        transfer->faces = *all;
    }
    transfer->materials[transfer->material_count++] = panel->material;
    walk->track.points_m[walk->track.count++] =
        vec_add_scaled(stretch->ends_m[0], vec_sub(stretch->ends_m[1], stretch->ends_m[0]),
                       clamp(before_m / (before_m + after_m + 1e-30), 0, 1));
    mirror_points(walk, &plane);
    stretch->is_mirrored = !stretch->is_mirrored;
    stretch->edges[0] = NULL;
    stretch->front.count = 0;
    add_front(&stretch->front, &plane);
}

static void diffract(Walk *walk, int position, const Edge *edge) {
    const Vec3 *points_m = &walk->points_m[walk->leg];
    const bool follows_edge =
        position > 0 && walk->traced->path->steps.steps[position - 1].kind == STEP_EDGE;
    const Vec3 *axes = &walk->traced->path->edge_axes[walk->leg];
    if (walk->leg > 0) {
        // Two edges that meet have no direction between them at that point, so the path fades
        // there.
        const double skew = smooth_step(vec_length(vec_cross(axes[-1], axes[0])) / MIN_SKEW_SINE);
        walk->transfer->gain *= lerp(
            1, smooth_step(vec_distance(points_m[0], points_m[1]) / VERTEX_FADE_M - 0.1), skew);
    }
    walk->crossings[walk->leg] = (EdgeCrossing){
        edge, points_m[0], points_m[1], points_m[2], walk->stretch.floor_z_m, follows_edge};
    end_stretch(walk, position, edge);
    walk->transfer->gain *=
        walk->last_panel ? junction_gain(&walk->stretch, 1, walk->last_panel) : 1;
    end_leg(walk);
    if (!edge_is_vertical(edge)) {
        end_span(walk, edge);
    }
    walk->leg++;
    begin_leg(walk, edge);
    if (!edge_is_vertical(edge)) {
        begin_span(walk, edge);
    }
}

/** The structs are large and mostly unused, so only the members that are read get a value. */
static void begin_walk(const Environment *environment, const TracedPath *traced,
                       SurfaceTransfer *transfer, Walk *walk) {
    transfer->environment = environment;
    transfer->gain = 1;
    transfer->aperture_count = transfer->material_count = transfer->ground_count = 0;
    transfer->edge_count = traced->path->edge_count;
    transfer->has_roofs = transfer->is_blocked = false;
    transfer->faces = (ZoneRectangle){-1, 1, -1, 1};
    walk->traced = traced;
    walk->obstacles = &environment->obstacles;
    walk->transfer = transfer;
    walk->leg = 0;
    walk->stretch.is_mirrored = false;
    memcpy(walk->points_m, traced->points_m, sizeof walk->points_m);
    begin_span(walk, NULL);
    begin_leg(walk, NULL);
}

void surface_transfer_prepare(const Environment *environment, const TracedPath *traced,
                              SurfaceDetail detail, const PathObserver *observer,
                              SurfaceTransfer *transfer) {
    const PathSteps *steps = &traced->path->steps;
    Walk walk;
    walk.detail = detail;
    walk.observer = observer;
    begin_walk(environment, traced, transfer, &walk);
    for (int i = 0; i < steps->count; i++) {
        const PathStep *step = &steps->steps[i];
        if (step_is_floor(*step)) {
            reflect_off_floor(&walk, step);
        } else if (step->kind == STEP_FACE) {
            reflect_off_face(&walk, i, *step);
        } else {
            diffract(&walk, i, &walk.obstacles->edges[step->index]);
        }
    }
    end_stretch(&walk, steps->count, NULL);
    end_leg(&walk);
    end_span(&walk, NULL);
    diffraction_prepare(walk.obstacles, walk.crossings, walk.leg, traced->length_m,
                        transfer->edges);
}

static double complex ground_factor(const Environment *environment,
                                    const GroundReflection *reflection,
                                    const Frequency *frequency) {
    const Ground *ground = &environment->ground;
    GroundMixture mixture = {0};
    for (int i = 0; i < ground->surface_count; i++) {
        const double fraction =
            ground->surface_count > 1 ? zone_interpolate(reflection->fractions[i], frequency) : 1;
        if (fraction > 0) {
            const double complex q =
                ground_reflection(ground->flow_resistivity[i], environment->air.speed_of_sound_mps,
                                  reflection->range_m, reflection->cosine, frequency->hz);
            if (fraction == 1) {
                return q;
            }
            ground_mixture_add(&mixture, fraction, q);
        }
    }
    return ground_mixture_reflection(&mixture);
}

static double absorption_factor(const SurfaceTransfer *transfer, const Frequency *frequency) {
    double gain = 1;
    for (int i = 0; i < transfer->material_count; i++) {
        gain *= material_reflection(transfer->materials[i], frequency->log2_hz);
    }
    return gain;
}

/** All the real factors: absorption, and the open fractions of the zones. */
static double real_factor(const SurfaceTransfer *transfer, const Frequency *frequency) {
    double gain = transfer->gain * absorption_factor(transfer, frequency);
    for (int i = 0; i < transfer->aperture_count; i++) {
        gain *= aperture_fraction(&transfer->apertures[i], frequency);
    }
    return transfer->has_roofs ? gain * zone_interpolate(transfer->roof_fractions, frequency)
                               : gain;
}

double complex surface_transfer_above_ground(const SurfaceTransfer *transfer,
                                             const Frequency *frequency) {
    const double gain = real_factor(transfer, frequency);
    return transfer->edge_count > 0 && gain != 0
               ? gain * diffraction_transfer(transfer->edges, transfer->edge_count, frequency)
               : gain;
}

double complex surface_transfer_at(const SurfaceTransfer *transfer, const Frequency *frequency) {
    double complex product = surface_transfer_above_ground(transfer, frequency);
    for (int i = 0; i < transfer->ground_count && product != 0; i++) {
        product *= ground_factor(transfer->environment, &transfer->grounds[i], frequency);
    }
    return product;
}

bool surface_transfer_is_flat_above_ground(const SurfaceTransfer *transfer) {
    for (int i = 0; i < transfer->material_count; i++) {
        TRY(transfer->materials[i]->count == 1);
    }
    return transfer->aperture_count + transfer->edge_count == 0 && !transfer->has_roofs;
}

bool surface_transfer_is_flat(const SurfaceTransfer *transfer) {
    return transfer->gain == 0 ||
           (surface_transfer_is_flat_above_ground(transfer) &&
            (transfer->ground_count == 0 || ground_is_rigid(&transfer->environment->ground)));
}

static double faces_fraction(const SurfaceTransfer *transfer, const Frequency *frequency) {
    return zone_fraction(transfer->faces.left, frequency) -
           zone_fraction(transfer->faces.right, frequency);
}

/** A face beside the ray still counts by its share of the widest zone, for the sake of its edges.
 */
double surface_transfer_potential(const SurfaceTransfer *transfer, const Frequency *frequency) {
    const double fraction = greater(faces_fraction(transfer, frequency),
                                    faces_fraction(transfer, &(Frequency){.zone_scale = 1}));
    return fraction <= 0
               ? 0
               : lesser(FACE_POTENTIAL_MARGIN * fraction, 1) *
                     absorption_factor(transfer, frequency) *
                     diffraction_strength(transfer->edges, transfer->edge_count, frequency);
}

/** The height counts double, since the path's image in the ground may meet more of the faces. */
double surface_transfer_echo_potential(const SurfaceTransfer *transfer,
                                       const Frequency *frequency) {
    const double height =
        greater(transfer->faces.top - transfer->faces.bottom, 0) * frequency->zone_scale;
    return greater(faces_fraction(transfer, frequency), 0) * lesser(1.5 * height, 1) *
           absorption_factor(transfer, frequency);
}

double surface_transfer_strength(const SurfaceTransfer *transfer, const Frequency *frequency) {
    const double gain = fabs(real_factor(transfer, frequency)) *
                        diffraction_extent(transfer->edges, transfer->edge_count, frequency);
    return gain > 0 ? gain * diffraction_strength(transfer->edges, transfer->edge_count, frequency)
                    : 0;
}
