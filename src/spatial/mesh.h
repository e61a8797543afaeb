/*
 * Triangles that cover every direction, with corners at loudspeakers or measured directions.
 * Virtual corners close the holes, and keep a symmetric layout symmetric.
 */
#pragma once

#include "base/arena.h"
#include "base/vec3.h"

/** A virtual corner stands for the mean of these real ones. */
typedef struct {
    int count;
    int *corners;
} Neighbours;

typedef struct Triangle Triangle;

typedef struct {
    int real_count; /**< the given directions come first, in their order */
    int corner_count;
    Neighbours *neighbours; /**< of corner real_count + i */
    int triangle_count;
    Triangle *triangles;
    int *starts; /**< a nearby triangle for each cell of a coarse grid */
} Mesh;

/** Vector-base weights, which add up to 1. */
typedef struct {
    int corner[3];
    double weight[3];
} Blend;

/** `directions` are distinct unit vectors; one is enough. */
bool mesh_build(Arena *arena, const Vec3 *directions, int count, Mesh *mesh);

Blend mesh_locate(const Mesh *mesh, Vec3 toward);
