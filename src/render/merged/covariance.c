#include "render/merged/covariance.h"

#include "render/noise/noise_shape.h"
#include "synth/spectrum_bus.h"

#include <string.h>

/*
 * An entry gets a stream of its own if the earlier ones leave more than MIN_UNEXPLAINED of what the
 * reference leaves of it. That counts as at least MIN_RESIDUAL of its power. The stream fades in
 * over a factor of three, since a sharp limit would let rounding errors change the noise.
 */
#define MIN_UNEXPLAINED 0.01
#define MIN_RESIDUAL 0.03

static int row_count(int entries) {
    return 3 * entries - 2;
}

static double *matrix_of(const Covariance *covariance) {
    return (void *)(covariance->values + row_count(covariance->entries) * covariance->bins);
}

static void interpolate_matrix(const Covariance ends[2], float fraction, double *restrict matrix) {
    const double *from = matrix_of(&ends[0]);
    const double *to = matrix_of(&ends[1]);
    for (int i = 0; i < (ends->entries > 2 ? ends->entries * ends->entries : 0); i++) {
        matrix[i] = lerp(from[i], to[i], fraction);
    }
}

int covariance_floats(int entries, int bins) {
    return row_count(entries) * bins + (entries > 2 ? row_length(2 * entries * entries) : 0);
}

void covariance_copy(const Covariance *from, float *values) {
    memcpy(values, from->values,
           (size_t)covariance_floats(from->entries, from->bins) * sizeof *values);
}

void covariance_interpolate(const Kernels *kernels, const Covariance ends[2], float fraction,
                            const Covariance *to) {
    kernels->weighted_sum((const float *[]){ends[0].values, ends[1].values, ends[1].values},
                          (float[]){1 - fraction, fraction, 0}, 0,
                          row_count(to->entries) * to->bins, to->values);
    interpolate_matrix(ends, fraction, matrix_of(to));
}

void covariance_add_signal(const Kernels *kernels, const Covariance *covariance,
                           const Spectra *signal, int bins) {
    kernels->add_cross_spectra(signal, bins, covariance->values, (size_t)covariance->bins);
}

void covariance_add_direction(const Covariance *covariance, const float *gains, double energy) {
    const int entries = covariance->entries;
    double *restrict row = matrix_of(covariance);
    for (int i = 0; i < entries; i++, row += entries) {
        const double weight = energy * gains[i];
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
    TRY_ALLOC(arena, sampler->matrix, entries * entries);
    TRY_ALLOC(arena, sampler->columns, entries * entries);
    TRY_ALLOC(arena, sampler->gains, entries * entries);
    return spectra_open(arena, inverse->window, 0, entries, &sampler->streams) &&
           spectra_open(arena, inverse->window, 0, entries > 2 ? MAX_MIXED_ROWS : 0,
                        &sampler->independent);
}

/** Writes a column of the Cholesky factor, times `weight`, and subtracts its squares from
 * `remaining`. */
static void factor_column(const double *matrix, int entries, int pivot, double weight,
                          const double *columns, double *column, double *remaining) {
    memcpy(column, matrix + pivot * entries, (size_t)entries * sizeof *column);
    for (const double *earlier = columns; earlier < column; earlier += entries) {
        for (int i = 0; i < entries; i++) {
            column[i] -= earlier[pivot] * earlier[i];
        }
    }
    const double scale = weight / sqrt(remaining[pivot] + 1e-30);
    for (int i = 0; i < entries; i++) {
        column[i] *= scale;
        remaining[i] -= column[i] * column[i];
    }
}

/**
 * Factors the matrix by Cholesky's method. Returns the number of columns after the reference's, and
 * writes the entry that each belongs to. */
static int factor_residual(const double *matrix, int entries, double *columns, int *pivots) {
    double remaining[MAX_CHANNELS + 1] = {0};
    double residual[MAX_CHANNELS + 1] = {0};
    for (int i = 0; i < entries; i++) {
        remaining[i] = matrix[i * entries + i];
    }
    factor_column(matrix, entries, 0, 1, columns, columns, remaining);
    memcpy(residual, remaining, (size_t)entries * sizeof *residual);
    int count = 0;
    for (int i = 1; i < entries; i++) {
        const double limit =
            MIN_UNEXPLAINED * (residual[i] + MIN_RESIDUAL * matrix[i * entries + i]) + 1e-30;
        const double weight = smooth_step((remaining[i] / limit - 1) / 2);
        if (weight > 0) {
            pivots[count++] = i;
            factor_column(matrix, entries, i, weight, columns, columns + count * entries,
                          remaining);
        }
    }
    return count;
}

/** Scales `count` columns to give each entry but the reference a stream of unit power. */
static void write_gains(const CovarianceSampler *sampler, int entries, int count) {
    for (int i = 0; i < entries; i++) {
        double power =
            MIN_UNEXPLAINED * MIN_RESIDUAL / 10 * sampler->matrix[i * entries + i] + 1e-30;
        for (int column = 1; column <= count; column++) {
            power += square(sampler->columns[column * entries + i]);
        }
        const double scale = i > 0 ? 1 / sqrt(power) : 0;
        for (int column = 1; column <= count; column++) {
            sampler->gains[column * entries + i] =
                (float)(scale * sampler->columns[column * entries + i]);
        }
    }
}

/** Gives all entries but the reference a stream, with the correlation of the matrix. */
static void draw_correlated_streams(CovarianceSampler *sampler, const Covariance ends[2],
                                    float fraction, uint64_t key) {
    const Kernels *kernels = sampler->kernels;
    const int entries = ends->entries;
    interpolate_matrix(ends, fraction, sampler->matrix);
    int pivots[MAX_CHANNELS];
    const int count = factor_residual(sampler->matrix, entries, sampler->columns, pivots);
    write_gains(sampler, entries, count);
    for (int i = 1; i < entries; i++) {
        memset(spectra_row(&sampler->streams, i).re, 0, (size_t)ends->bins * sizeof(float));
        memset(spectra_row(&sampler->streams, i).im, 0, (size_t)ends->bins * sizeof(float));
    }
    for (int first = 1; first <= count; first += MAX_MIXED_ROWS) {
        Spectra batch = sampler->independent;
        batch.count = (int)lesser_count(count + 1 - first, MAX_MIXED_ROWS);
        for (int i = 0; i < batch.count; i++) {
            spectrum_fill_noise(kernels, noise_stream_key(key, pivots[first + i - 1]),
                                sampler->ones, ends->bins, spectra_row(&batch, i));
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
