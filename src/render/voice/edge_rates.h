/*
 * How fast a source and its receiver move through the Fresnel zones of the edges. The rate is the
 * largest speed across an edge over the root of the distance to it, in √m/s. A zone of the excess
 * length e is passed in about √e over this rate. It is tabulated for blocks of time on a fixed
 * grid.
 */
#pragma once

#include "propagation/arrival.h"
#include "propagation/medium/environment.h"

typedef struct {
    const float *rates; /**< NULL if nothing moves among obstacles */
    int64_t first_block;
    int count;
    double blocks_per_s;
} EdgeRates;

/** Tabulates the blocks that cover two reception times. Fails only if memory runs out. */
bool edge_rates_make(Arena *arena, const Environment *environment, const Emitter *source,
                     const Trajectory *receiver, double blocks_per_s, const double span_s[2],
                     EdgeRates *rates);

/** The largest rate between two reception times, which the table must cover. */
double edge_rates_between(const EdgeRates *rates, double from_s, double to_s);
