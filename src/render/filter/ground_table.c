#include "render/filter/ground_table.h"

/*
 * The table's axes are logarithmic in the range, and in the cosine plus COSINE_SHIFT. That makes
 * the grid finest near grazing incidence, where the coefficient changes fastest.
 */
#define MIN_RANGE_M 0.125
#define COSINE_SHIFT 0.001
enum { RANGES_PER_OCTAVE = 4, RANGES = 82, COSINES_PER_OCTAVE = 6, COSINES = 62 };

bool ground_table_open(Arena *arena, const Environment *environment, GroundTable *table) {
    const int cells = environment->ground.surface_count * RANGES * COSINES;
    table->environment = environment;
    for (int node = 0; node < TRANSFER_NODES; node++) {
        table->nodes[node] =
            frequency_of(transfer_node_hz(node), environment->air.speed_of_sound_mps);
    }
    TRY_ALLOC(arena, table->is_computed, cells);
    TRY_ALLOC(arena, table->cells, cells * 2 * TRANSFER_NODES);
    return true;
}

/** Returns a cell of the grid, and computes it on first use. */
static const float *cell_at(GroundTable *table, int surface, int range, int cosine) {
    const int index = (surface * RANGES + range) * COSINES + cosine;
    float *cell = &table->cells[index * 2 * TRANSFER_NODES];
    for (int node = 0; node < TRANSFER_NODES && !table->is_computed[index]; node++) {
        const double complex q = ground_reflection(
            table->environment->ground.flow_resistivity[surface],
            table->environment->air.speed_of_sound_mps,
            MIN_RANGE_M * exp2((double)range / RANGES_PER_OCTAVE),
            COSINE_SHIFT * (exp2((double)cosine / COSINES_PER_OCTAVE) - 1), transfer_node_hz(node));
        cell[node] = (float)creal(q);
        cell[TRANSFER_NODES + node] = (float)cimag(q);
    }
    table->is_computed[index] = true;
    return cell;
}

/** Interpolates bilinearly in the grid. */
static void read_surface(GroundTable *table, int surface, double range_m, double cosine, int count,
                         float *restrict re, float *restrict im) {
    const double x =
        clamp(RANGES_PER_OCTAVE * log2(range_m / MIN_RANGE_M + 1e-9), 0, RANGES - 1.001);
    const double y =
        clamp(COSINES_PER_OCTAVE * log2(1 + cosine / COSINE_SHIFT), 0, COSINES - 1.001);
    const float u = (float)(x - (int)x);
    const float v = (float)(y - (int)y);
    const float w[] = {(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v};
    const float *c[] = {cell_at(table, surface, (int)x, (int)y),
                        cell_at(table, surface, (int)x, (int)y + 1),
                        cell_at(table, surface, (int)x + 1, (int)y),
                        cell_at(table, surface, (int)x + 1, (int)y + 1)};
    for (int node = 0, at = TRANSFER_NODES; node < count; node++, at++) {
        re[node] = w[0] * c[0][node] + w[1] * c[1][node] + w[2] * c[2][node] + w[3] * c[3][node];
        im[node] = w[0] * c[0][at] + w[1] * c[1][at] + w[2] * c[2][at] + w[3] * c[3][at];
    }
}

void ground_table_read_reflection(GroundTable *table, const GroundReflection *reflection, int count,
                                  float *re, float *im) {
    if (table->environment->ground.surface_count == 1) {
        read_surface(table, 0, reflection->range_m, reflection->cosine, count, re, im);
        return;
    }
    GroundMixture mixtures[TRANSFER_NODES] = {0};
    for (int surface = 0; surface < table->environment->ground.surface_count; surface++) {
        read_surface(table, surface, reflection->range_m, reflection->cosine, count, re, im);
        for (int node = 0; node < count; node++) {
            const double fraction =
                zone_interpolate(reflection->fractions[surface], &table->nodes[node]);
            if (fraction > 0) {
                ground_mixture_add(&mixtures[node], fraction, re[node] + I * im[node]);
            }
        }
    }
    for (int node = 0; node < count; node++) {
        const double complex q = ground_mixture_reflection(&mixtures[node]);
        re[node] = (float)creal(q);
        im[node] = (float)cimag(q);
    }
}

void ground_table_read(GroundTable *table, const TracedPath *traced, int count, float *re,
                       float *im) {
    if (table->environment->ground.surface_count > 1) {
        SurfaceTransfer transfer;
        surface_transfer_prepare(table->environment, traced, SURFACES_COMPLETE, NULL, &transfer);
        ground_table_read_reflection(table, transfer.grounds, count, re, im);
        return;
    }
    const double rise_m = fabs(traced->points_m[0].z - traced->points_m[1].z);
    read_surface(table, 0, traced->length_m, rise_m / (traced->length_m + 1e-12), count, re, im);
}
