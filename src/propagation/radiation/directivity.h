/*
 * Axisymmetric source directivity: the pressure gain against the angle from the direction that the
 * source faces. The gain on that axis is 1.
 */
#pragma once

#include "config/reader.h"

/** A first-order pattern, or a table of levels by angle and frequency. All zero means omni. */
typedef struct {
    /**
     * The weight w in the first-order pattern 1 - w + w · cos(angle): 0.5 for a cardioid, 1 for a
     * dipole, and 0 for omni and for tables.
     */
    double dipole_weight;
    int angle_count, frequency_count; /**< 0 without a table */
    double *angles_deg;               /**< ascending from 0 */
    double *log2_hz;                  /**< log2 of each frequency in Hz, ascending */
    double *db;                       /**< levels relative to the axis: [angle][frequency] */
} Directivity;

/** Reads a pattern's name or a table from a scene into a Directivity. */
extern const Type DIRECTIVITY_TYPE;

static inline bool directivity_is_omni(const Directivity *directivity) {
    return directivity->dipole_weight == 0 && directivity->angle_count == 0;
}

/** The steepest change of a table's level with the angle, in dB per degree; 0 without a table. */
double directivity_steepness(const Directivity *directivity);

/**
 * The linear gain from a directivity's table, at the emitted frequency `hz`. Levels are
 * interpolated in dB over angle and log frequency, and held beyond the table's edges.
 */
double directivity_table_gain(const Directivity *directivity, double angle_deg, double hz);
