/*
 * The transfer function of a path's surfaces: its reflections, its edges, and the obstacles that it
 * passes. It excludes the path's delay and its spreading, and is smooth in frequency and in time.
 */
#pragma once

#include "propagation/medium/environment.h"
#include "propagation/paths/aperture.h"
#include "propagation/paths/diffraction.h"

/** A reflection off the ground. */
typedef struct {
    double range_m, cosine;                      /**< as ground_reflection takes them */
    float fractions[MAX_SURFACES][ZONE_OCTAVES]; /**< of its zone on each surface of mixed ground */
} GroundReflection;

/** The geometry of a path at one instant, from which any frequency can be evaluated. */
typedef struct {
    const Environment *environment;
    double gain;
    int aperture_count, material_count, edge_count, ground_count;
    bool has_roofs;
    ZoneRectangle faces; /**< what the reflecting faces cover, on the leg where that is narrowest */
    bool is_blocked;     /**< obstacles close the zone of one of its legs */
    Aperture apertures[MAX_PATH_EDGES + 1]; /**< of the legs that are not fully open */
    const Material *materials[MAX_REFLECTION_ORDER];
    Diffraction edges[MAX_PATH_EDGES];
    GroundReflection grounds[MAX_PATH_EDGES + 1];
    float roof_fractions[ZONE_OCTAVES];
} SurfaceTransfer;

/** How much of a SurfaceTransfer is prepared. Each level includes those before it. */
typedef enum {
    SURFACES_POTENTIAL, /**< for surface_transfer_potential */
    SURFACES_STRENGTH,  /**< for surface_transfer_strength */
    SURFACES_COMPLETE   /**< for surface_transfer_at */
} SurfaceDetail;

/** A path as traced by path_trace. */
typedef struct {
    const PropagationPath *path;
    Vec3 points_m[MAX_PATH_EDGES + 2];
    double length_m;
    bool is_over_ground; /**< the source's paths include reflections off the ground */
} TracedPath;

/**
 * Is told what a path passes, so that the path finder can propose its neighbours. `position` counts
 * the steps before the stretch.
 */
typedef struct {
    PanelObserver panels;
    void (*begin_stretch)(void *data, int position, const Stretch *stretch);
} PathObserver;

/** `observer` may be NULL. */
void surface_transfer_prepare(const Environment *environment, const TracedPath *traced,
                              SurfaceDetail detail, const PathObserver *observer,
                              SurfaceTransfer *transfer);

/** The transfer function, for e^(+iωt). */
double complex surface_transfer_at(const SurfaceTransfer *transfer, const Frequency *frequency);

/** Whether the transfer function is the same real number at all frequencies. */
bool surface_transfer_is_flat(const SurfaceTransfer *transfer);

/** The same two without the ground's reflection coefficients, for a caller that tabulates those. */
double complex surface_transfer_above_ground(const SurfaceTransfer *transfer,
                                             const Frequency *frequency);
bool surface_transfer_is_flat_above_ground(const SurfaceTransfer *transfer);

/** The magnitude that the path would have if nothing blocked it and no edge or roof ended. */
double surface_transfer_potential(const SurfaceTransfer *transfer, const Frequency *frequency);

/** A closer bound for a path without edges, which leaves no room for detours. */
double surface_transfer_echo_potential(const SurfaceTransfer *transfer, const Frequency *frequency);

/** An estimate of the magnitude that treats the ground as rigid, for ranking paths. */
double surface_transfer_strength(const SurfaceTransfer *transfer, const Frequency *frequency);
