#include "render/merged/covariance.h"

#include "render/noise/noise_shape.h"
#include "synth/spectrum_bus.h"

#include <string.h>

/** Streams are added until each entry lacks at most this fraction of what the reference leaves. */
#define MAX_UNEXPLAINED 0.03F

/** Below this fraction of an entry's power, what the reference leaves is rounding error. */
#define MIN_RESIDUAL 1e-5F

static int row_count(int entries) {
    return 3 * entries - 2;
}

static float *matrix_of(const Covariance *covariance) {
    return covariance->values + row_count(covariance->entries) * covariance->bins;
}

int covariance_floats(int entries, int bins) {
    return row_count(entries) * bins + (entries > 2 ? row_length(entries * entries) : 0);
}

void covariance_copy(const Covariance *from, float *values) {
    memcpy(values, from->values,
           (size_t)covariance_floats(from->entries, from->bins) * sizeof *values);
}

void covariance_add_signal(const Kernels *kernels, const Covariance *covariance,
                           const Spectra *signal, int bins) {
    kernels->add_cross_spectra(signal, bins, covariance->values, (size_t)covariance->bins);
}

void covariance_add_direction(const Covariance *covariance, const float *gains, float energy) {
    const int entries = covariance->entries;
    float *restrict row = matrix_of(covariance);
    for (int i = 0; i < entries; i++, row += entries) {
        const float weight = energy * gains[i];
        for (int j = 0; j < (weight != 0 ? entries : 0); j++) {
            row[j] += weight * gains[j];
        }
    }
}

bool covariance_sampler_open(Arena *arena, const InverseFft *inverse, int entries,
                             CovarianceSampler *sampler) {
    sampler->kernels = inverse->kernels;
    TRY_ALLOC(arena, sampler->ones, inverse->window / 2);
    for (int bin = 0; bin < inverse->window / 2; bin++) {
        sampler->ones[bin] = 1;
    }
    TRY_ALLOC(arena, sampler->matrix, row_length(entries * entries));
    TRY_ALLOC(arena, sampler->gains, entries * entries);
    return spectra_open(arena, inverse->window, 0, entries, &sampler->streams) &&
           spectra_open(arena, inverse->window, 0, entries > 2 ? MAX_MIXED_ROWS : 0,
                        &sampler->independent);
}

/** Writes column `pivot` of the Cholesky factor, and subtracts its squares from `remaining`. */
static void factor_column(const float *matrix, int entries, int pivot, const float *columns,
                          float *column, float *remaining) {
    memcpy(column, matrix + pivot * entries, (size_t)entries * sizeof *column);
    for (const float *earlier = columns; earlier < column; earlier += entries) {
        for (int i = 0; i < entries; i++) {
            column[i] -= earlier[pivot] * earlier[i];
        }
    }
    const float scale = 1 / sqrtf(remaining[pivot] + 1e-30F);
    for (int i = 0; i < entries; i++) {
        column[i] *= scale;
        remaining[i] -= column[i] * column[i];
    }
    remaining[pivot] = 0;
}

/** The entry that lacks the most of its `residual`, or 0 if all have enough. */
static int choose_pivot(const float *remaining, const float *residual, int entries) {
    int pivot = 0;
    float largest = MAX_UNEXPLAINED;
    for (int i = 1; i < entries; i++) {
        if (residual[i] > 0 && remaining[i] > largest * residual[i]) {
            largest = remaining[i] / residual[i];
            pivot = i;
        }
    }
    return pivot;
}

/**
 * Factors the matrix by Cholesky's method with pivoting, starting from the reference. Returns the
 * number of further columns, which are scaled to give each entry a stream of unit power.
 */
static int factor_residual(const float *matrix, int entries, float *columns) {
    float remaining[MAX_CHANNELS + 1] = {0};
    float residual[MAX_CHANNELS + 1] = {0};
    for (int i = 0; i < entries; i++) {
        remaining[i] = matrix[i * entries + i];
    }
    factor_column(matrix, entries, 0, columns, columns, remaining);
    for (int i = 0; i < entries; i++) {
        residual[i] = remaining[i] > MIN_RESIDUAL * matrix[i * entries + i] ? remaining[i] : 0;
    }
    int count = 0;
    for (int pivot = choose_pivot(remaining, residual, entries); pivot > 0;
         pivot = choose_pivot(remaining, residual, entries)) {
        factor_column(matrix, entries, pivot, columns, columns + ++count * entries, remaining);
    }
    for (int i = 0; i < entries; i++) {
        const float scale = residual[i] > 0 ? 1 / sqrtf(residual[i] - remaining[i]) : 0;
        for (int column = 1; column <= count; column++) {
            columns[column * entries + i] *= scale;
        }
    }
    return count;
}

/** Gives all entries but the reference a stream, with the correlation of the matrix. */
static void draw_correlated_streams(CovarianceSampler *sampler, const Covariance ends[2],
                                    float fraction, uint64_t key) {
    const Kernels *kernels = sampler->kernels;
    const int entries = ends->entries;
    const float *const matrices[] = {matrix_of(&ends[0]), matrix_of(&ends[1]), matrix_of(&ends[1])};
    kernels->weighted_sum(matrices, (float[]){1 - fraction, fraction, 0}, 0,
                          row_length(entries * entries), sampler->matrix);
    const int count = factor_residual(sampler->matrix, entries, sampler->gains);
    for (int i = 1; i < entries; i++) {
        memset(spectra_row(&sampler->streams, i).re, 0, (size_t)ends->bins * sizeof(float));
        memset(spectra_row(&sampler->streams, i).im, 0, (size_t)ends->bins * sizeof(float));
    }
    for (int first = 1; first <= count; first += MAX_MIXED_ROWS) {
        Spectra batch = sampler->independent;
        batch.count = (int)lesser_count(count + 1 - first, MAX_MIXED_ROWS);
        for (int i = 0; i < batch.count; i++) {
            spectrum_fill_noise(kernels, noise_stream_key(key, first + i), sampler->ones,
                                ends->bins, spectra_row(&batch, i));
        }
        kernels->mix(&batch, sampler->gains + first * entries, ends->bins, &sampler->streams);
    }
}

void covariance_draw(CovarianceSampler *sampler, const Covariance ends[2], float fraction,
                     uint64_t key, const Spectra *to) {
    const Kernels *kernels = sampler->kernels;
    for (int i = 0; i < (ends->entries == 2 ? 2 : 1); i++) {
        spectrum_fill_noise(kernels, noise_stream_key(key, i), sampler->ones, ends->bins,
                            spectra_row(&sampler->streams, i));
    }
    if (ends->entries > 2) {
        draw_correlated_streams(sampler, ends, fraction, key);
    }
    kernels->add_covariant_noise((const float *[]){ends[0].values, ends[1].values}, fraction,
                                 &sampler->streams, ends->bins, to);
}
