/*
 * Finds the paths that carry the sound between two points, at one instant.
 *
 * The search starts from the direct path and the sequences of reflecting faces. It examines the
 * most promising path first, and proposes that path's neighbours: the same with a floor, with an
 * edge of an obstacle in its way, or with further faces. Paths far below the total level are left
 * out.
 */
#pragma once

#include "propagation/paths/surface_transfer.h"

/** A search fails if more sequences of faces than this lead from the source to the receiver. */
enum { MAX_REFLECTION_PATHS = 2000 };

typedef struct {
    Motion source; /**< when it emitted the sound that now arrives directly */
    Vec3 receiver_m;
    bool is_over_ground;
    double max_excess_m; /**< paths fade out as they get this much longer than the straight line */
    bool masks_echoes; /**< the source is sustained, so echoes below MIN_MASKED_ECHO_PRESSURE go */
} PathSearch;

typedef struct {
    PathSteps steps;
    double length_m;
    double weight;     /**< 1, or less for a path that is close to being left out */
    double pressure;   /**< its estimated pressure at 2 kHz, re that at 1 m */
    double prominence; /**< 1 for a path that carries much of the sound, falling to 0 */
} FoundPath;

typedef struct PathFinder PathFinder;

/** Allocates a workspace, which serves one thread. Errors go to the arena's diagnostics. */
bool path_finder_open(Arena *arena, const Environment *environment, PathFinder **finder);

/**
 * Points `*paths` at `*count` paths in no fixed order, which last until the next search. Fails if
 * memory runs out, or if the reflections are too many.
 */
bool path_finder_search(PathFinder *finder, const PathSearch *query, const FoundPath **paths,
                        int *count);
