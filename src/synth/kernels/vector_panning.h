/*
 * The SIMD kernels that distribute spectra to the output channels. Only vector.c includes this
 * file.
 */
#pragma once

#include "synth/kernels/kernels.h"
#include "synth/kernels/lanes.h"

/** The number of channels whose complex sums fit in the registers together with one input. */
enum { CHANNEL_BLOCK = 6 };

/** Channels that are mixed in one pass over the input spectra. */
typedef struct {
    int count;
    size_t offset[CHANNEL_BLOCK]; /**< of each channel's spectrum, in floats */
    float gains[MAX_MIXED_ROWS][CHANNEL_BLOCK];
} ChannelBlock;

/** Mixes `width` channels. `width` is a constant at every call, so the sums stay in registers. */
__attribute__((always_inline)) static inline void
mix_channels(const Spectra from, const ChannelBlock *block, int bins, const Spectra to, int width) {
    for (size_t bin = 0; bin < (size_t)bins; bin += LANES) {
        Phasors sum[CHANNEL_BLOCK];
        for (int c = 0; c < width; c++) {
            sum[c] = (Phasors){load(to.re + block->offset[c] + bin),
                               load(to.im + block->offset[c] + bin)};
        }
        for (size_t row = 0, offset = bin; row < (size_t)from.count; row++, offset += from.stride) {
            const Phasors x = {load(from.re + offset), load(from.im + offset)};
            for (int c = 0; c < width; c++) {
                sum[c].re += block->gains[row][c] * x.re;
                sum[c].im += block->gains[row][c] * x.im;
            }
        }
        for (int c = 0; c < width; c++) {
            store(to.re + block->offset[c] + bin, sum[c].re);
            store(to.im + block->offset[c] + bin, sum[c].im);
        }
    }
}

static void mix_block(const Spectra *from, const ChannelBlock *block, int bins, const Spectra *to) {
    switch (block->count) {
    case 1:
        mix_channels(*from, block, bins, *to, 1);
        break;
    case 2:
        mix_channels(*from, block, bins, *to, 2);
        break;
    case 3:
        mix_channels(*from, block, bins, *to, 3);
        break;
    case 4:
        mix_channels(*from, block, bins, *to, 4);
        break;
    case 5:
        mix_channels(*from, block, bins, *to, 5);
        break;
    default:
        mix_channels(*from, block, bins, *to, CHANNEL_BLOCK);
    }
}

/** Skips channels whose gains are all 0, as those of most loudspeakers are. */
static void mix_vector(const Spectra *from, const float *gains, int bins, const Spectra *to) {
    ChannelBlock block;
    block.count = 0;
    for (int channel = 0; channel < to->count; channel++) {
        int is_active = 0;
        for (int row = 0; row < from->count; row++) {
            block.gains[row][block.count] = gains[row * to->count + channel];
            is_active |= gains[row * to->count + channel] != 0;
        }
        block.offset[block.count] = (size_t)channel * to->stride;
        block.count += is_active;
        if (block.count == CHANNEL_BLOCK || (block.count > 0 && channel + 1 == to->count)) {
            mix_block(from, &block, bins, to);
            block.count = 0;
        }
    }
}

static inline Floats blend_at(const float *const rows[3], const float weight[3], size_t offset) {
    return weight[0] * load(rows[0] + offset) + weight[1] * load(rows[1] + offset) +
           weight[2] * load(rows[2] + offset);
}

static void weighted_sum_vector(const float *const rows[3], const float weight[3], size_t offset,
                                int bins, float *sum) {
    const float *local_rows[] = {rows[0], rows[1], rows[2]};
    const float local_weight[] = {weight[0], weight[1], weight[2]};
    for (size_t bin = 0; bin < (size_t)bins; bin += LANES) {
        store(sum + bin, blend_at(local_rows, local_weight, offset + bin));
    }
}

static inline Phasors phasors_at(Spectrum from, int bin) {
    return (Phasors){load(from.re + bin), load(from.im + bin)};
}

static inline void add_scaled(Spectrum sum, int bin, Floats gain, Phasors x) {
    add_to(sum.re + bin, gain * x.re);
    add_to(sum.im + bin, gain * x.im);
}

/** Adds `x` times one ear's gains to `sum`. `ear_im` is NULL for real gains. */
static inline void add_filtered(Phasors x, const float *ear_re, const float *ear_im, int bin,
                                Spectrum sum) {
    if (ear_im) {
        add_scaled(sum, bin, splat(1),
                   phasors_times(x, (Phasors){load(ear_re + bin), load(ear_im + bin)}));
    } else {
        add_scaled(sum, bin, load(ear_re + bin), x);
    }
}

/** Turns `phase` by `factor` times the excess phase. */
static inline Phasors with_excess(Phasors phase, ExcessPhase excess, float factor, int bin) {
    return bin < excess.bins ? phasors_times(phase, phasors_of(factor * load(excess.radians + bin)))
                             : phase;
}

static void add_binaural_vector(const BinauralFilter *argument, Spectrum from, int bins,
                                const Spectra *to) {
    const BinauralFilter hrtf = *argument;
    const Spectrum sums[] = {spectra_row(to, 0), spectra_row(to, 1)};
    const Phasors step = phasors_of(splat(hrtf.phase_per_bin * LANES));
    Phasors linear = step;
    for (int bin = 0; bin < bins; bin += LANES) {
        linear = phasors_advance(linear, step, hrtf.phase_per_bin, bin);
        const Phasors phase = with_excess(linear, hrtf.excess, 1, bin);
        const Phasors x = phasors_at(from, bin);
        add_filtered(phasors_times(x, phase), hrtf.left, hrtf.left_im, bin, sums[0]);
        add_filtered(phasors_times(x, (Phasors){phase.re, -phase.im}), hrtf.right, hrtf.right_im,
                     bin, sums[1]);
    }
}

static void add_binaural_blend_vector(const BinauralBlend *argument, Spectrum from, int bins,
                                      const Spectra *to) {
    const BinauralBlend hrtf = *argument;
    const Spectrum sums[] = {spectra_row(to, 0), spectra_row(to, 1)};
    const Phasors step = phasors_of(splat(hrtf.phase_per_bin * LANES));
    Phasors linear = step;
    for (int bin = 0; bin < bins; bin += LANES) {
        linear = phasors_advance(linear, step, hrtf.phase_per_bin, bin);
        const Phasors phase = with_excess(linear, hrtf.excess, 1, bin);
        const Phasors x = phasors_at(from, bin);
        const Floats left = blend_at(hrtf.left, hrtf.weight, (size_t)bin);
        const Floats right = blend_at(hrtf.left, hrtf.weight, hrtf.right_offset + (size_t)bin);
        const Phasors c = {x.re * phase.re, x.im * phase.re};
        add_scaled(sums[0], bin, left, (Phasors){c.re - x.im * phase.im, c.im + x.re * phase.im});
        add_scaled(sums[1], bin, right, (Phasors){c.re + x.im * phase.im, c.im - x.re * phase.im});
    }
}

static inline Floats load_interpolated(const float *from, const float *to, float fraction,
                                       int bin) {
    const Floats start = load(from + bin);
    return start + fraction * (load(to + bin) - start);
}

static void add_binaural_noise_vector(const BinauralCovariance pairs[2], float fraction,
                                      const Spectra *from, int bins, const Spectra *to) {
    const BinauralCovariance a = pairs[0];
    const BinauralCovariance b = pairs[1];
    const Spectrum streams[] = {spectra_row(from, 0), spectra_row(from, 1)};
    const Spectrum sums[] = {spectra_row(to, 0), spectra_row(to, 1)};
    for (int bin = 0; bin < bins; bin += LANES) {
        const Phasors c = {load_interpolated(a.coherence_re, b.coherence_re, fraction, bin),
                           load_interpolated(a.coherence_im, b.coherence_im, fraction, bin)};
        const Floats incoherent_gain =
            lanes_sqrt(lanes_max(1 - c.re * c.re - c.im * c.im, splat(0)));
        const Phasors x = phasors_at(streams[0], bin);
        const Phasors y = phasors_at(streams[1], bin);
        const Phasors common = phasors_times(c, x);
        add_scaled(sums[0], bin, load_interpolated(a.left, b.left, fraction, bin), x);
        add_scaled(
            sums[1], bin, load_interpolated(a.right, b.right, fraction, bin),
            (Phasors){common.re + incoherent_gain * y.re, common.im + incoherent_gain * y.im});
    }
}

static void add_covariance_vector(const BinauralFilter *argument, int bins,
                                  const BinauralCovariance *rows) {
    const BinauralFilter hrtf = *argument;
    const BinauralCovariance sums = *rows;
    const Phasors step = phasors_of(splat(-2 * hrtf.phase_per_bin * LANES));
    Phasors phase = step;
    for (int bin = 0; bin < bins; bin += LANES) {
        phase = phasors_advance(phase, step, -2 * hrtf.phase_per_bin, bin);
        const Floats left = load(hrtf.left + bin);
        const Floats right = load(hrtf.right + bin);
        add_to(sums.left + bin, left * left);
        add_to(sums.right + bin, right * right);
        add_scaled((Spectrum){sums.coherence_re, sums.coherence_im}, bin, left * right,
                   with_excess(phase, hrtf.excess, -2, bin));
    }
}

static inline Phasors take_phasors(Spectrum from, int bin) {
    const Phasors x = phasors_at(from, bin);
    store(from.re + bin, splat(0));
    store(from.im + bin, splat(0));
    return x;
}

static void add_cross_spectra_vector(const Spectra *argument, int bins, float *rows,
                                     size_t stride) {
    const Spectra from = *argument;
    for (int bin = 0; bin < bins; bin += LANES) {
        const Phasors x = take_phasors(spectra_row(&from, 0), bin);
        float *row = rows + bin;
        add_to(row, x.re * x.re + x.im * x.im);
        for (int i = 1; i < from.count; i++, row += 3 * stride) {
            const Phasors y = take_phasors(spectra_row(&from, i), bin);
            add_to(row + stride, y.re * y.re + y.im * y.im);
            add_to(row + 2 * stride, y.re * x.re + y.im * x.im);
            add_to(row + 3 * stride, y.im * x.re - y.re * x.im);
        }
    }
}

static void add_covariant_noise_vector(const float *const ends[2], float fraction,
                                       const Spectra *argument, int bins, const Spectra *sums) {
    const float *a = ends[0];
    const float *b = ends[1];
    const Spectra streams = *argument;
    const Spectra to = *sums;
    const int hidden = streams.count - to.count;
    for (int bin = 0; bin < bins; bin += LANES) {
        const Floats root = lanes_sqrt(load_interpolated(a, b, fraction, bin));
        const Floats scale = (1 - COHERENCE_RIDGE) / (root + 1e-30F);
        const Phasors x = phasors_at(spectra_row(&streams, 0), bin);
        if (!hidden) {
            add_scaled(spectra_row(&to, 0), bin, root, x);
        }
        for (int i = 1, at = bins + bin; i < streams.count; i++, at += 3 * bins) {
            const Phasors gain = {scale * load_interpolated(a, b, fraction, at + bins),
                                  scale * load_interpolated(a, b, fraction, at + 2 * bins)};
            const Floats rest = lanes_sqrt(lanes_max(load_interpolated(a, b, fraction, at) -
                                                         gain.re * gain.re - gain.im * gain.im,
                                                     splat(0)));
            const Phasors y = phasors_at(spectra_row(&streams, i), bin);
            const Phasors common = phasors_times(gain, x);
            add_scaled(spectra_row(&to, i - hidden), bin, splat(1),
                       (Phasors){common.re + rest * y.re, common.im + rest * y.im});
        }
    }
}

/** A vector of MOTIF_BINS floats that needs no alignment. */
typedef float Motif __attribute__((vector_size(4 * MOTIF_BINS), aligned(4), may_alias));

static void add_motif_vector(const PartialMotif *argument, const Spectra *rows) {
    const PartialMotif partial = *argument;
    const Spectra to = *rows;
    const Motif *motifs = (const Motif *)partial.motif;
    const Motif motif = motifs[0] + partial.fraction * (motifs[1] - motifs[0]);
    const Motif re = partial.re * motif;
    const Motif im = partial.im * motif;
    for (int c = 0; c < to.count; c++) {
        const Spectrum sum = spectra_row(&to, c);
        const float gain = partial.gains_re[c];
        if (partial.gains_im) {
            const float gain_im = partial.gains_im[c];
            *(Motif *)sum.re += gain * re - gain_im * im;
            *(Motif *)sum.im += gain * im + gain_im * re;
        } else {
            *(Motif *)sum.re += gain * re;
            *(Motif *)sum.im += gain * im;
        }
    }
}
