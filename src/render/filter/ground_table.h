/* The ground's reflection coefficient at third-octave nodes, from a table, for one-stage noise. */
#pragma once

#include "propagation/paths/surface_transfer.h"

/**
 * Smooth transfer functions are evaluated at this many frequencies, the nodes, and interpolated
 * between them.
 */
enum { TRANSFER_NODES = 41 };

/** The frequency of a node. Nodes are a third of an octave apart, from 12.5 Hz to 129 kHz. */
static inline double transfer_node_hz(int node) {
    return 12.5 * exp2(node / 3.0);
}

/** The number of nodes up to the first one above `hz`. */
static inline int transfer_node_count(double hz) {
    return (int)clamp(3 * log2(hz / transfer_node_hz(0)) + 2, 2, TRANSFER_NODES);
}

/**
 * A cache of ground_reflection on a logarithmic grid of range and cosine. Cells are computed on
 * first use, so each thread needs its own table.
 */
typedef struct {
    const Environment *environment;
    Frequency nodes[TRANSFER_NODES];
    bool *is_computed; /**< [surface][range][cosine] */
    float *cells;      /**< [surface][range][cosine][real, imaginary][node] */
} GroundTable;

/** Allocates an empty table, which keeps a pointer to `environment`. Fails if memory runs out. */
bool ground_table_open(Arena *arena, const Environment *environment, GroundTable *table);

/** Writes the coefficient of a traced GROUND_PATH at the first `count` nodes to `re` and `im`. */
void ground_table_read(GroundTable *table, const TracedPath *traced, int count, float *re,
                       float *im);

/** The same for one of the ground reflections of any path. */
void ground_table_read_reflection(GroundTable *table, const GroundReflection *reflection, int count,
                                  float *re, float *im);
