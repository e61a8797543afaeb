/*
 * Walls and buildings, in the form that the path finder uses. Both become upright rectangular
 * panels. Panels meet at corners, and their tops and corners are the edges that diffract. The
 * result does not depend on the order of the scene's lists, or on how a straight wall is divided.
 */
#pragma once

#include "base/arena.h"
#include "propagation/geometry/material.h"
#include "propagation/geometry/polygon.h"

enum { NO_ROOF = -1, MAX_CORNER_PANELS = 8, MAX_REGION_SIDES = 4 };

/** A thin upright wall, as the scene gives it. */
typedef struct {
    double from_m[2], to_m[2];
    double height_m;
    Material material;
} Wall;

/** An upright prism with a flat roof. */
typedef struct {
    Polygon footprint;
    double height_m;
    Material material;
} Building;

/** One straight stretch of a wall or of a building's outline. */
typedef struct {
    int corners[2];
    Vec3 ends_m[2];
    Vec3 along;  /**< the unit vector from the first end to the second */
    Vec3 normal; /**< to the right of `along`, which is outward for a building */
    double length_m, height_m;
    const Material *material;
    int roof; /**< shared by touching buildings of one height; NO_ROOF for a thin wall */
    int next; /**< the next panel that is connected to it; the last leads back to the first */
} Panel;

/** A point in the plan where one or more panels end. */
typedef struct {
    Vec3 position_m;
    int panel_count;
    int panels[MAX_CORNER_PANELS]; /**< the tallest, if more than these meet here */
    int first_edge, edge_count;    /**< its vertical edges, from the lowest up */
    double closed_to_m;            /**< below this height it has no edge that sound can go round */
} Corner;

/** A straight edge between two faces. Angles about it run from face 0 through the air to face 1. */
typedef struct {
    Vec3 origin_m, axis;     /**< the axis is a unit vector; a vertical edge's is +z, from z = 0 */
    double from_m, to_m;     /**< its ends, along the axis */
    double air_angle;        /**< radians: 2π for a thin wall, 1.5π for a rectangular corner */
    Vec3 face_directions[2]; /**< from the edge along each face, at right angles to the axis */
    Vec3 face_normals[2];    /**< towards the air */
    int face_panels[2];      /**< a roof counts as the panel that it lies on */
    int corner;              /**< of a vertical edge; -1 for the top of a panel */
} Edge;

typedef struct PanelNode PanelNode;

typedef struct {
    int wall_count, building_count;
    const Wall *walls;
    const Building *buildings;

    /* Set by obstacles_prepare. */
    int panel_count, corner_count, edge_count;
    Panel *panels;
    Corner *corners;
    Edge *edges;      /**< edge i is the top of panel i; the vertical edges follow */
    PanelNode *nodes; /**< a bounding-volume hierarchy over the panels */
} Obstacles;

/** These read the scene's lists into one Obstacles. A single object stands for a list of one. */
extern const Type WALLS_TYPE, BUILDINGS_TYPE;

/** Derives panels, corners, edges and the index from the walls and buildings. */
bool obstacles_prepare(Arena *arena, Arena *scratch, Obstacles *obstacles);

/** The index of the tallest building whose footprint contains a point in the plan, or -1. */
int obstacles_building_at(const Obstacles *obstacles, Vec3 point_m);

/** A convex region of the plan: the points p with normals[i] · p ≥ offsets_m[i] for every side. */
typedef struct {
    int count;
    Vec3 normals[MAX_REGION_SIDES]; /**< unit vectors */
    double offsets_m[MAX_REGION_SIDES];
} Region;

/** Adds a side that passes through `point_m`, and keeps what lies in the direction of `normal`. */
static inline void region_add_side(Region *region, Vec3 point_m, Vec3 normal) {
    region->normals[region->count] = normal;
    region->offsets_m[region->count++] = vec_dot(normal, plan_of(point_m));
}

/** Shortens a segment to its part within the region. Returns false if nothing is left. */
static inline bool region_clip(const Region *region, Vec3 ends_m[2]) {
    Vec3 first = ends_m[0];
    Vec3 second = ends_m[1];
    for (int side = 0; side < region->count; side++) {
        const double first_m = vec_dot(region->normals[side], first) - region->offsets_m[side];
        const double second_m = vec_dot(region->normals[side], second) - region->offsets_m[side];
        TRY(first_m >= 0 || second_m >= 0);
        if (first_m < 0 || second_m < 0) {
            const Vec3 cut =
                vec_add_scaled(first, vec_sub(second, first), first_m / (first_m - second_m));
            first = first_m < 0 ? cut : first;
            second = second_m < 0 ? cut : second;
        }
    }
    ends_m[0] = first;
    ends_m[1] = second;
    return true;
}

/** Calls `visit` with the index of each panel that reaches into the region, in a fixed order. */
void obstacles_visit_panels(const Obstacles *obstacles, const Region *region,
                            void (*visit)(void *data, int panel), void *data);

/* The stages of obstacles_prepare, in their order. */
bool obstacles_make_panels(Arena *arena, Arena *scratch, Obstacles *obstacles);
bool obstacles_make_edges(Arena *arena, Obstacles *obstacles);
bool obstacles_make_index(Arena *arena, Arena *scratch, Obstacles *obstacles);

static inline bool edge_is_vertical(const Edge *edge) {
    return edge->corner >= 0;
}
