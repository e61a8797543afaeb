/* The reference implementation of the kernels: one bin at a time, mostly in double precision. */
#include "math/fft.h"
#include "synth/kernels/kernels.h"

#include "base/numbers.h"

#include <complex.h>

/** The integral of the piecewise linear density over one bin. */
static double bin_power(const NoiseShape *shape, int bin) {
    const double from_hz = (bin - 0.5) / shape->bins_per_hz;
    const double to_hz = (bin + 0.5) / shape->bins_per_hz;
    double power = 0;
    for (int i = 1; i < shape->count; i++) {
        const double low_hz = greater(from_hz, shape->hz[i - 1]);
        const double high_hz = lesser(to_hz, shape->hz[i]);
        if (high_hz > low_hz) {
            const double fraction =
                ((low_hz + high_hz) / 2 - shape->hz[i - 1]) / (shape->hz[i] - shape->hz[i - 1]);
            power += (high_hz - low_hz) * lerp(shape->density[i - 1], shape->density[i], fraction);
        }
    }
    return power;
}

/** The fraction of a bin's power that lies above a crossover, or `if_none` without one. */
static double fraction_above(double per_crossover, int bin, double if_none) {
    return per_crossover > 0 ? smooth_step(bin * per_crossover - 0.5) : if_none;
}

static void air_loss_per_bin_plain(const AirCoefficients *air, int bins, float *log2_loss_per_m) {
    for (int bin = 0; bin < bins; bin++) {
        const double khz2 = square(bin) * air->bin_khz2;
        log2_loss_per_m[bin] =
            (float)(khz2 * (air->classical + air->strength[0] / (air->relaxation[0] + khz2) +
                            air->strength[1] / (air->relaxation[1] + khz2)));
    }
}

static double air_gain(const AirLoss *air, int bin) {
    return air->log2_loss_per_m ? exp2(-(double)air->log2_loss_per_m[bin] * air->distance_m) : 1;
}

static void noise_amplitudes_plain(const NoiseShape *shape, int bins, float *amplitude) {
    for (int bin = 0; bin < bins; bin++) {
        const double layer_fraction = fraction_above(shape->inverse_lower_crossover, bin, 1) -
                                      fraction_above(shape->inverse_upper_crossover, bin, 0);
        amplitude[bin] =
            (float)(shape->gain * sqrt(bin_power(shape, bin) * greater(layer_fraction, 0)) *
                    air_gain(&shape->air, bin));
    }
}

static void apply_air_loss_plain(const AirLoss *air, int bins, float *re, float *im) {
    for (int bin = 0; bin < bins; bin++) {
        re[bin] *= (float)air_gain(air, bin);
        im[bin] *= (float)air_gain(air, bin);
    }
}

/** Maps 32 random bits to the range from -1 to 1. */
static float uniform(uint32_t bits) {
    return (float)(int32_t)bits * 0x1p-31F;
}

static void random_spectrum_plain(uint64_t key, const float *amplitude, int bins, float *re,
                                  float *im) {
    for (int bin = 0; bin < bins; bin++) {
        uint32_t x = (uint32_t)bin * HASH_STEP + (uint32_t)key;
        x = (x ^ x >> 16U) * HASH_FIRST + (uint32_t)(key >> 32U);
        x = (x ^ x >> 15U) * HASH_SECOND;
        x ^= x >> 15U;
        re[bin] = amplitude[bin] * uniform(x);
        im[bin] = amplitude[bin] * uniform(x << 16U | 0x8000U);
    }
}

static double complex value_at(Spectrum from, int bin) {
    return from.re[bin] + I * from.im[bin];
}

static void add_value(const Spectra *to, int row, int bin, double complex value) {
    spectra_row(to, row).re[bin] += (float)creal(value);
    spectra_row(to, row).im[bin] += (float)cimag(value);
}

static void mix_plain(const Spectra *from, const float *gains, int bins, const Spectra *to) {
    for (int row = 0; row < from->count; row++) {
        for (int channel = 0; channel < to->count; channel++) {
            for (int bin = 0; bin < bins; bin++) {
                add_value(to, channel, bin,
                          gains[row * to->count + channel] * value_at(spectra_row(from, row), bin));
            }
        }
    }
}

static void weighted_sum_plain(const float *const rows[3], const float weight[3], size_t offset,
                               int bins, float *sum) {
    for (size_t bin = 0; bin < (size_t)bins; bin++) {
        sum[bin] = weight[0] * rows[0][offset + bin] + weight[1] * rows[1][offset + bin] +
                   weight[2] * rows[2][offset + bin];
    }
}

static void interpolate_segments_plain(const Segment *segments, const Spectrum *values, int bins,
                                       const Spectrum *rows) {
    const Segment *segment = segments;
    for (int bin = 0; bin < bins; bin++) {
        segment += bin == segment[1].first_bin;
        const double fraction =
            segment->fraction + (double)segment->fraction_per_bin * (bin - segment->first_bin);
        rows->re[bin] =
            (float)lerp(values->re[segment->node], values->re[segment->node + 1], fraction);
        rows->im[bin] =
            (float)lerp(values->im[segment->node], values->im[segment->node + 1], fraction);
    }
}

/** The phase factor of half the ITD: a lead for the left ear (0), a lag for the right (1). */
static double complex itd_phasor(int ear, double phase_per_bin, ExcessPhase excess, int bin) {
    const double phase = phase_per_bin * bin + (bin < excess.bins ? excess.radians[bin] : 0);
    return cexp(I * (ear ? -phase : phase));
}

static void add_binaural_plain(const BinauralFilter *hrtf, Spectrum from, int bins,
                               const Spectra *to) {
    for (int ear = 0; ear < 2; ear++) {
        const float *ear_re = ear ? hrtf->right : hrtf->left;
        const float *ear_im = ear ? hrtf->right_im : hrtf->left_im;
        for (int bin = 0; bin < bins; bin++) {
            add_value(to, ear, bin,
                      value_at(from, bin) *
                          itd_phasor(ear, hrtf->phase_per_bin, hrtf->excess, bin) *
                          (ear_re[bin] + I * (ear_im ? ear_im[bin] : 0)));
        }
    }
}

static void add_binaural_blend_plain(const BinauralBlend *hrtf, Spectrum from, int bins,
                                     const Spectra *to) {
    for (int ear = 0; ear < 2; ear++) {
        for (int bin = 0; bin < bins; bin++) {
            float gain = 0;
            weighted_sum_plain(hrtf->left, hrtf->weight,
                               (ear ? hrtf->right_offset : 0) + (size_t)bin, 1, &gain);
            add_value(to, ear, bin,
                      value_at(from, bin) *
                          itd_phasor(ear, hrtf->phase_per_bin, hrtf->excess, bin) * gain);
        }
    }
}

static void add_binaural_noise_plain(const BinauralCovariance pairs[2], float fraction,
                                     const Spectra *from, int bins, const Spectra *to) {
    const BinauralCovariance *a = &pairs[0];
    const BinauralCovariance *b = &pairs[1];
    for (int bin = 0; bin < bins; bin++) {
        const double re = lerp(a->coherence_re[bin], b->coherence_re[bin], fraction);
        const double im = lerp(a->coherence_im[bin], b->coherence_im[bin], fraction);
        const double complex x = value_at(spectra_row(from, 0), bin);
        const double complex y = value_at(spectra_row(from, 1), bin);
        add_value(to, 0, bin, lerp(a->left[bin], b->left[bin], fraction) * x);
        add_value(to, 1, bin,
                  lerp(a->right[bin], b->right[bin], fraction) *
                      ((re + I * im) * x + sqrt(greater(1 - re * re - im * im, 0)) * y));
    }
}

static void add_covariance_plain(const BinauralFilter *hrtf, int bins,
                                 const BinauralCovariance *sums) {
    for (int bin = 0; bin < bins; bin++) {
        const double complex left =
            hrtf->left[bin] * itd_phasor(0, hrtf->phase_per_bin, hrtf->excess, bin);
        const double complex right =
            hrtf->right[bin] * itd_phasor(1, hrtf->phase_per_bin, hrtf->excess, bin);
        sums->left[bin] += (float)square(hrtf->left[bin]);
        sums->right[bin] += (float)square(hrtf->right[bin]);
        sums->coherence_re[bin] += (float)creal(right * conj(left));
        sums->coherence_im[bin] += (float)cimag(right * conj(left));
    }
}

static void add_motif_plain(const PartialMotif *partial, const Spectra *to) {
    for (int channel = 0; channel < to->count; channel++) {
        const double complex gain =
            partial->gains_re[channel] + I * (partial->gains_im ? partial->gains_im[channel] : 0);
        for (int bin = 0; bin < MOTIF_BINS; bin++) {
            add_value(
                to, channel, bin,
                lerp(partial->motif[bin], partial->motif[MOTIF_BINS + bin], partial->fraction) *
                    (partial->re + I * partial->im) * gain);
        }
    }
}

static void pack_real_spectrum_plain(Spectrum from, Spectrum twiddles, int used, int bins,
                                     float *packed) {
    for (int bin = 0; bin < bins; bin++) {
        const double complex x = bin < used ? value_at(from, bin) : 0;
        const double complex mirrored = bins - bin < used ? conj(value_at(from, bins - bin)) : 0;
        const double complex z = x + mirrored + I * value_at(twiddles, bin) * (x - mirrored);
        packed[2 * bin] = (float)creal(z);
        packed[2 * bin + 1] = (float)cimag(z);
    }
}

static void filter_plain(const FrequencyResponse *response, Spectrum from, int bins, Spectrum to) {
    for (int bin = 0; bin < bins; bin++) {
        const double complex x = value_at(from, bin) *
                                 cexp(I * (double)response->phase_per_bin * bin) *
                                 (response->re[bin] + I * response->im[bin]);
        to.re[bin] = (float)creal(x);
        to.im[bin] = (float)cimag(x);
    }
}

static void resample_plain(const SincRead *read, int count, float *sum) {
    const double *c = read->position;
    for (int i = 0; i < count; i++) {
        const double position = c[0] + i * (c[1] + i * (c[2] + i * c[3]));
        const double steps = (position - floor(position)) * SINC_STEPS;
        const float *weights = read->table + (int)steps * SINC_TAPS;
        double value = 0;
        for (int tap = 0; tap < SINC_TAPS; tap++) {
            value += read->samples[(int)position - SINC_BEFORE + tap] *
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

static RowStatistics scale_and_measure_plain(float gain, int count, float *row) {
    RowStatistics statistics = {0};
    for (int i = 0; i < count; i++) {
        row[i] *= gain;
        statistics.energy += square(row[i]);
        statistics.peak = fmaxf(statistics.peak, fabsf(row[i]));
    }
    return statistics;
}

static void add_cross_spectra_plain(const Spectra *from, int bins, float *rows, size_t stride) {
    for (int bin = 0; bin < bins; bin++) {
        const double complex x = from->re[bin] + I * from->im[bin];
        for (int i = 0; i < from->count; i++) {
            const Spectrum spectrum = spectra_row(from, i);
            const double complex y = spectrum.re[bin] + I * spectrum.im[bin];
            float *row = rows + (size_t)(i > 0 ? 3 * i - 2 : 0) * stride + bin;
            row[0] += (float)creal(y * conj(y));
            if (i > 0) {
                row[stride] += (float)creal(y * conj(x));
                row[2 * stride] += (float)cimag(y * conj(x));
            }
            spectrum.re[bin] = spectrum.im[bin] = 0;
        }
    }
}

static void add_covariant_noise_plain(const float *const ends[2], float fraction,
                                      const Spectra *streams, int bins, const Spectra *to) {
    const int hidden = streams->count - to->count;
    for (int bin = 0; bin < bins; bin++) {
        const double root = sqrt(lerp(ends[0][bin], ends[1][bin], fraction));
        for (int i = hidden; i < streams->count; i++) {
            double complex gain = root;
            double rest = 0;
            if (i > 0) {
                double values[3];
                for (int row = 0, at = (3 * i - 2) * bins + bin; row < 3; row++, at += bins) {
                    values[row] = lerp(ends[0][at], ends[1][at], fraction);
                }
                gain = (values[1] + I * values[2]) * (1 - COHERENCE_RIDGE) / (root + 1e-30);
                rest = sqrt(greater(values[0] - creal(gain * conj(gain)), 0));
            }
            const Spectrum own = spectra_row(streams, i);
            const double complex y = gain * (streams->re[bin] + I * streams->im[bin]) +
                                     rest * (own.re[bin] + I * own.im[bin]);
            spectra_row(to, i - hidden).re[bin] += (float)creal(y);
            spectra_row(to, i - hidden).im[bin] += (float)cimag(y);
        }
    }
}

const Kernels PLAIN_KERNELS = {
    .name = "plain",
    .noise_amplitudes = noise_amplitudes_plain,
    .random_spectrum = random_spectrum_plain,
    .air_loss_per_bin = air_loss_per_bin_plain,
    .apply_air_loss = apply_air_loss_plain,
    .mix = mix_plain,
    .weighted_sum = weighted_sum_plain,
    .interpolate_segments = interpolate_segments_plain,
    .add_binaural = add_binaural_plain,
    .add_binaural_blend = add_binaural_blend_plain,
    .add_binaural_noise = add_binaural_noise_plain,
    .add_covariance = add_covariance_plain,
    .add_cross_spectra = add_cross_spectra_plain,
    .add_covariant_noise = add_covariant_noise_plain,
    .add_motif = add_motif_plain,
    .pack_real_spectrum = pack_real_spectrum_plain,
    .filter = filter_plain,
    .resample = resample_plain,
    .convolve = convolve_plain,
    .add_product = spectrum_add_product,
    .scale_and_measure = scale_and_measure_plain,
};
