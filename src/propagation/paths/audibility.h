/* The limits below which a path is left out, and whether any obstacle can be heard at all. */
#pragma once

#include "propagation/medium/environment.h"

/*
 * A path is left out below these pressures, relative to the total in every band, and is at full
 * weight from twice as much. An echo stands out by its delay, so it is kept further down than an
 * edge wave.
 */
#define MIN_DIFFRACTED_PRESSURE 0.05
#define MIN_ECHO_PRESSURE 0.003

/** The limit for the echoes of a source that masks them. */
#define MIN_MASKED_ECHO_PRESSURE 0.015

/** Past this excess length the limit for a single echo falls in proportion, down to the second
 * value. */
#define LATE_ECHO_EXCESS_M 50.0
#define MIN_LATE_ECHO_PRESSURE 0.0003

/** No path is longer than the straight line by more than this, which is about ten seconds. */
#define LONGEST_EXCESS_M 3400

/** Paths are ranked in these frequency bands. */
enum { RANKING_BANDS = 4, MIDDLE_BAND = 2 };
static const double BAND_HZ[RANKING_BANDS] = {125, 500, 2000, 8000};

static inline double min_echo_pressure(double excess_m) {
    return greater(MIN_ECHO_PRESSURE * LATE_ECHO_EXCESS_M / greater(excess_m, LATE_ECHO_EXCESS_M),
                   MIN_LATE_ECHO_PRESSURE);
}

/** A bound on where a source and its receivers can be. */
typedef struct {
    Vec3 source_m, receiver_m;
    double radius_m;   /**< how far the two can be from those points, added together */
    bool masks_echoes; /**< as in PathSearch */
} PathBounds;

/**
 * The `max_excess_m` that suits all positions within the bounds, or 0 if no obstacle can be heard
 * from any of them.
 */
double path_max_excess_m(const Environment *environment, const PathBounds *bounds);
