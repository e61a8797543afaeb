/*
 * In standard quality, what changes slowly is computed at key frames and interpolated. This module
 * says how far apart those may be.
 */
#pragma once

#include "render/voice/voice.h"

/** How much the geometry may change from one key frame to the next. */
typedef struct {
    double turn_rad; /**< the direction of the source, as the head sees it */
    double approach; /**< the distance travelled, over the distance to the receiver */
    /** An edge may cross about one Fresnel zone of this excess length. */
    double zone_excess_m;
    /** Or more than one, while the level of all shared paths changes by less than this. May be 0.
     */
    double level_db;
} KeyLimits;

/**
 * The longest spacing that keeps a voice within the limits between two reception times. It depends
 * on the voice's part and not on its path. May be INFINITY.
 */
double key_spacing_s(const Scene *scene, const Voice *voice, const double span_s[2],
                     const KeyLimits *limits);

/**
 * How fast a directional source's beam sweeps past, given the rate at which its direction turns.
 * Both are in rad/s, and a sharp beam counts as faster. 0 for any other source.
 */
double beam_turning_rate(const Source *source, double direction_rad_per_s);
