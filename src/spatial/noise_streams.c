#include "spatial/noise_streams.h"

#include <string.h>

typedef double Covariance[MAX_POINTS][MAX_POINTS];

/** Adds the lower triangle of the channels' covariance matrix to `lower`, and returns its trace. */
static double covariance(const Spread *spread, int channels, const float *gains, Covariance lower) {
    double trace = 0;
    for (int a = 0; a < channels; a++) {
        for (int b = 0; b <= a; b++) {
            for (int p = 0; p < spread->count; p++) {
                lower[a][b] +=
                    spread->power_fraction[p] * gains[p * channels + a] * gains[p * channels + b];
            }
        }
        trace += lower[a][a];
    }
    return trace;
}

/**
 * Replaces the points' gains with the Cholesky factor of their covariance, without pivoting. A
 * narrow source's covariance is nearly singular, so this uses double precision and a small ridge.
 */
static void factor_covariance(const Spread *spread, int channels, float *gains) {
    Covariance lower = {{0}};
    const double trace = covariance(spread, channels, gains, lower);
    for (int a = 0; a < channels; a++) {
        const bool is_silent = lower[a][a] == 0; // a channel such as the LFE must get no ridge
        for (int b = 0; b <= a; b++) {
            double residual = lower[a][b];
            for (int k = 0; k < b; k++) {
                residual -= lower[a][k] * lower[b][k];
            }
            if (a == b) {
                lower[a][a] = is_silent ? 0 : sqrt(greater(residual, 0) + 1e-9 * trace);
            } else {
                lower[a][b] = lower[b][b] > 0 ? residual / lower[b][b] : 0;
            }
        }
    }
    for (int stream = 0; stream < channels; stream++) {
        for (int c = 0; c < channels; c++) {
            gains[stream * channels + c] = (float)lower[c][stream];
        }
    }
}

/** One channel's gain, averaged over the points with their power fractions as weights. */
static double mean_gain(const Spread *spread, int channels, const float *column) {
    double mean = 0;
    for (int p = 0; p < spread->count; p++) {
        mean += spread->power_fraction[p] * column[p * channels];
    }
    return mean;
}

/**
 * Applies the Householder reflection that maps the vector of the points' amplitudes onto the first
 * axis. The covariance is unchanged, and stream 0 gets the mean gains.
 */
static void reflect_points(const Spread *spread, int channels, float *gains) {
    double amplitude[MAX_POINTS] = {0};
    for (int p = 0; p < spread->count; p++) {
        amplitude[p] = sqrt(spread->power_fraction[p]);
    }
    for (int c = 0; c < channels; c++) {
        const double mean = mean_gain(spread, channels, gains + c);
        const double shift = (mean + amplitude[0] * gains[c]) / (1 + amplitude[0]);
        gains[c] = (float)mean;
        for (int p = 1; p < spread->count; p++) {
            gains[p * channels + c] = (float)(amplitude[p] * (gains[p * channels + c] - shift));
        }
    }
}

double noise_streams_summed_power(const Panner *panner, const Spread *spread, const float *gains) {
    double power = 0;
    for (int i = 0; i < spread->count * panner->channels && panner->has_trims; i++) {
        power += spread->power_fraction[i / panner->channels] * square(gains[i]);
    }
    return panner->has_trims ? power : 1;
}

void noise_streams_point_gains(const Panner *panner, const Spread *spread, float *gains) {
    const int channels = panner->channels;
    for (int p = 0; p < spread->count; p++) {
        panner->gains(panner->data, spread->direction[p], &gains[(size_t)p * (size_t)channels]);
    }
    if (spread->count == 1 || spread->coherence == 0) {
        return;
    }
    const double incoherent_gain = sqrt(1 - spread->coherence);
    const double wanted_power = noise_streams_summed_power(panner, spread, gains);
    double power = 0;
    for (int c = 0; c < channels; c++) {
        const double mean = mean_gain(spread, channels, gains + c);
        for (int p = 0; p < spread->count; p++) {
            gains[p * channels + c] = (float)lerp(mean, gains[p * channels + c], incoherent_gain);
            power += spread->power_fraction[p] * square(gains[p * channels + c]);
        }
    }
    for (int i = 0; i < spread->count * channels && panner->preserves_power && power > 0; i++) {
        gains[i] /= (float)sqrt(power / wanted_power);
    }
}

int noise_streams_gains(const Panner *panner, const Spread *spread, float *gains) {
    const int channels = panner->channels;
    noise_streams_point_gains(panner, spread, gains);
    if (spread->count == 1) {
        return 1;
    }
    if (channels < spread->count) {
        factor_covariance(spread, channels, gains);
        return channels;
    }
    reflect_points(spread, channels, gains);
    return spread->count;
}

int noise_streams_gains_by_point(const Panner *panner, const Spread *spread, float *gains) {
    if (panner->channels == 1 || spread->count == 1) {
        return noise_streams_gains(panner, spread, gains);
    }
    noise_streams_point_gains(panner, spread, gains);
    reflect_points(spread, panner->channels, gains);
    return spread->count;
}

/** Adds the power that each channel gets from the arc that one point stands for. */
static void add_arc_power(const Panner *panner, Vec3 direction, double arc_deg, double power,
                          float *powers) {
    enum { STEPS = 6 };
    float gains[MAX_CHANNELS];
    for (int i = 0; i < STEPS; i++) {
        panner->gains(panner->data,
                      spread_offset_direction(direction, arc_deg * ((i + 0.5) / STEPS - 0.5), 0),
                      gains);
        for (int c = 0; c < panner->channels; c++) {
            powers[c] += (float)(power / STEPS * square(gains[c]));
        }
    }
}

double noise_streams_channel_gains(const Panner *panner, const Spread *spread, float *gains) {
    if (!panner->decorrelates || spread->count == 1) {
        return 0;
    }
    const double of_width = smooth_step((spread->width_deg - DECORRELATED_FROM_DEG) /
                                        (DECORRELATED_DEG - DECORRELATED_FROM_DEG));
    const double fraction = lerp(1, of_width, spread->power_fraction[0] * spread->source_count) *
                            (1 - spread->coherence);
    memset(gains, 0, (size_t)panner->channels * sizeof *gains);
    for (int p = 0; p < spread->count && fraction > 0; p++) {
        add_arc_power(panner, spread->direction[p],
                      p < spread->source_count ? spread->width_deg / spread->source_count
                                               : 360.0 / ARC_POINTS,
                      fraction * spread->power_fraction[p], gains);
    }
    for (int c = 0; c < panner->channels; c++) {
        gains[c] = sqrtf(gains[c]);
    }
    return fraction;
}
