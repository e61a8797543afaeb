/* The reference: one bin at a time, in double precision. */
#include "synth/kernels.h"

#include "base/numbers.h"

#include <complex.h>

static double bin_power(const NoiseShape *shape, int bin) {
    const double from_hz = (bin - 0.5) / shape->bins_per_hz;
    const double to_hz = (bin + 0.5) / shape->bins_per_hz;
    double power = 0;
    for (int i = 1; i < shape->count; i++) {
        const double low_hz = greater(from_hz, shape->hz[i - 1]);
        const double high_hz = lesser(to_hz, shape->hz[i]);
        if (high_hz > low_hz) {
            const double along =
                ((low_hz + high_hz) / 2 - shape->hz[i - 1]) / (shape->hz[i] - shape->hz[i - 1]);
            power += (high_hz - low_hz) * lerp(shape->density[i - 1], shape->density[i], along);
        }
    }
    return power;
}

static double share_above(double per_crossover, int bin, double if_none) {
    return per_crossover > 0 ? smooth_step(bin * per_crossover - 0.5) : if_none;
}

static double air_gain(const AirLoss *air, int bin) {
    const double khz2 = square(bin) * air->per_bin2;
    if (khz2 == 0) {
        return 1;
    }
    return exp2(-khz2 * (air->classical + air->strength[0] / (air->relaxation[0] + khz2) +
                         air->strength[1] / (air->relaxation[1] + khz2)));
}

static void shape_plain(const NoiseShape *shape, int bins, float *amplitude) {
    for (int bin = 0; bin < bins; bin++) {
        const double share = share_above(shape->per_lower_crossover, bin, 1) -
                             share_above(shape->per_upper_crossover, bin, 0);
        amplitude[bin] = (float)(shape->gain * sqrt(bin_power(shape, bin) * greater(share, 0)) *
                                 air_gain(&shape->air, bin));
    }
}

static void absorb_plain(const AirLoss *air, int bins, float *re, float *im) {
    for (int bin = 0; bin < bins; bin++) {
        re[bin] *= (float)air_gain(air, bin);
        im[bin] *= (float)air_gain(air, bin);
    }
}

static float uniform(uint32_t bits) {
    return ((float)(int16_t)(uint16_t)bits + 0.5F) / 32768;
}

static void draw_plain(uint64_t key, const float *amplitude, int bins, float *re, float *im) {
    for (int bin = 0; bin < bins; bin++) {
        uint32_t x = (uint32_t)bin * HASH_STEP + (uint32_t)key;
        x = (x ^ x >> 16U) * HASH_FIRST + (uint32_t)(key >> 32U);
        x = (x ^ x >> 15U) * HASH_SECOND;
        x ^= x >> 15U;
        re[bin] = amplitude[bin] * uniform(x >> 16U);
        im[bin] = amplitude[bin] * uniform(x);
    }
}

static void mix_plain(const RowSet *from, const float *gains, int bins, const RowSet *to) {
    for (int row = 0; row < from->count; row++) {
        const float *source = from->values + (size_t)row * from->stride;
        for (int channel = 0; channel < to->count; channel++) {
            float *sum = to->values + (size_t)channel * to->stride;
            for (int bin = 0; bin < bins; bin++) {
                sum[bin] += gains[row * to->count + channel] * source[bin];
            }
        }
    }
}

static void blend_plain(const float *const rows[3], const float weight[3], size_t offset, int bins,
                        float *sum) {
    for (size_t bin = 0; bin < (size_t)bins; bin++) {
        sum[bin] = weight[0] * rows[0][offset + bin] + weight[1] * rows[1][offset + bin] +
                   weight[2] * rows[2][offset + bin];
    }
}

static void to_ears_plain(const EarFilter *ears, const float *re, const float *im, int bins,
                          const RowSet *to_re, const RowSet *to_im) {
    for (size_t ear = 0; ear < 2; ear++) {
        const float *ear_re = ear ? ears->right : ears->left;
        const float *ear_im = ear ? ears->right_im : ears->left_im;
        for (size_t bin = 0; bin < (size_t)bins; bin++) {
            const double angle = (ear ? -1.0 : 1.0) * ears->turn * (double)bin;
            const double complex heard = (re[bin] + I * im[bin]) * cexp(I * angle) *
                                         (ear_re[bin] + I * (ear_im ? ear_im[bin] : 0));
            to_re->values[ear * to_re->stride + bin] += (float)creal(heard);
            to_im->values[ear * to_im->stride + bin] += (float)cimag(heard);
        }
    }
}

static void stamp_plain(const Stamp *stamp, const RowSet *to) {
    for (int channel = 0; channel < to->count; channel++) {
        const double gain_re = stamp->gains_re[channel];
        const double gain_im = stamp->gains_im ? stamp->gains_im[channel] : 0;
        float *sum = to->values + (size_t)channel * to->stride;
        for (int i = 0; i < MOTIF_FLOATS; i += 2) {
            const double motif =
                lerp(stamp->motif[i], stamp->motif[MOTIF_FLOATS + i], stamp->between);
            sum[i] += (float)(motif * (stamp->re * gain_re - stamp->im * gain_im));
            sum[i + 1] += (float)(motif * (stamp->re * gain_im + stamp->im * gain_re));
        }
    }
}

static void filter_plain(const Response *response, int bins, float *re, float *im) {
    for (int bin = 0; bin < bins; bin++) {
        const double complex x = (re[bin] + I * im[bin]) * cexp(I * (double)response->turn * bin) *
                                 (response->re[bin] + I * response->im[bin]);
        re[bin] = (float)creal(x);
        im[bin] = (float)cimag(x);
    }
}

static void resample_plain(const SincRead *read, int count, float *sum) {
    const double *c = read->place;
    for (int i = 0; i < count; i++) {
        const double place = c[0] + i * (c[1] + i * (c[2] + i * c[3]));
        const double steps = (place - floor(place)) * SINC_STEPS;
        const float *weights = read->table + (int)steps * SINC_TAPS;
        double value = 0;
        for (int tap = 0; tap < SINC_TAPS; tap++) {
            value += read->samples[(int)place - SINC_BEFORE + tap] *
                     lerp(weights[tap], weights[SINC_TAPS + tap], steps - floor(steps));
        }
        sum[i] += (float)(value * (read->gain + (double)i * read->gain_step));
    }
}

static void convolve_plain(const float *samples, const float *taps, int tap_count, int count,
                           float *sum) {
    for (int i = 0; i < count; i++) {
        double value = 0;
        for (int k = 0; k < tap_count; k++) {
            value += (double)taps[k] * samples[i + k];
        }
        sum[i] += (float)value;
    }
}

const Kernels PLAIN_KERNELS = {"plain",      shape_plain,    draw_plain,    absorb_plain,
                               mix_plain,    blend_plain,    to_ears_plain, stamp_plain,
                               filter_plain, resample_plain, convolve_plain};
