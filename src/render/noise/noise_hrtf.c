#include "render/noise/noise_hrtf.h"

#include "render/filter/segments.h"
#include "spatial/hrtf/hrtf.h"

#include <string.h>

static bool open_segments(Arena *arena, NoiseHrtf *hrtf) {
    const int count = hrtf->set->window / 2 + 1;
    double *node_bins = NULL;
    TRY_ALLOC(arena, node_bins, count);
    for (int i = 0; i < count; i++) {
        node_bins[i] = (double)i * hrtf->window / hrtf->set->window;
    }
    return segments_open(arena, node_bins, count, &hrtf->segments);
}

bool noise_hrtf_open(Arena *arena, const Output *output, const Kernels *kernels, int window,
                     NoiseHrtf *hrtf) {
    *hrtf = (NoiseHrtf){output->panner.hrtf, kernels, window, PI * output->sample_rate / window};
    for (int ear = 0; ear < 2; ear++) {
        TRY_ALLOC(arena, hrtf->measured[ear], hrtf->set->stride);
        TRY_ALLOC(arena, hrtf->common_power[ear], window / 2);
        TRY_ALLOC(arena, hrtf->rows[ear], window / 2 + ROW_SLACK);
    }
    TRY(spectra_open(arena, window, 0, 1, &hrtf->unit));
    TRY(spectra_open(arena, window, 0, 2, &hrtf->common));
    TRY_ALLOC(arena, hrtf->excess_phase, window / 2 + EXCESS_PHASE_BINS + ROW_SLACK);
    for (int bin = 0; bin < window / 2; bin++) {
        hrtf->unit.re[bin] = 1;
    }
    return window <= hrtf->set->window || open_segments(arena, hrtf);
}

/** Interpolates the excess phase between three vertices, and to the first `bins` of the window. */
static ExcessPhase blend_excess_phase(const NoiseHrtf *hrtf, const HrtfBlend *blend, int bins) {
    const Hrtf *set = hrtf->set;
    const float *rows[3];
    for (int i = 0; i < 3; i++) {
        rows[i] = &set->excess_phase[blend->vertex[i] * EXCESS_PHASE_STRIDE];
    }
    if (hrtf->window == set->window) {
        hrtf->kernels->weighted_sum(rows, blend->weight, 0, EXCESS_PHASE_BINS, hrtf->excess_phase);
        return (ExcessPhase){hrtf->excess_phase, EXCESS_PHASE_BINS};
    }
    float nodes[EXCESS_PHASE_STRIDE];
    hrtf->kernels->weighted_sum(rows, blend->weight, 0, EXCESS_PHASE_STRIDE, nodes);
    bins = (int)lesser_count(bins, row_length(EXCESS_PHASE_BINS * hrtf->window / set->window));
    if (hrtf->segments) {
        const Spectrum row = {hrtf->excess_phase, hrtf->excess_phase};
        hrtf->kernels->interpolate_segments(hrtf->segments, &(Spectrum){nodes, nodes}, bins, &row);
        return (ExcessPhase){hrtf->excess_phase, bins};
    }
    const int step = set->window / hrtf->window;
    for (int bin = 0; bin < bins; bin++) {
        hrtf->excess_phase[bin] = nodes[lesser_count(bin * step, EXCESS_PHASE_BINS)];
    }
    return (ExcessPhase){hrtf->excess_phase, bins};
}

static BinauralBlend blend_toward(const NoiseHrtf *hrtf, Vec3 direction, double gain, int bins) {
    const HrtfBlend vertices = hrtf_blend(hrtf->set, direction);
    const float *weight = vertices.weight;
    // A vertex with zero weight reuses a neighbour's row, which saves memory traffic.
    return (BinauralBlend){
        {vertices.rows[weight[0] > 0 ? 0 : 1], vertices.rows[weight[1] > 0 ? 1 : 2],
         vertices.rows[weight[2] > 0 ? 2 : 0]},
        (size_t)hrtf->set->stride,
        {weight[0] * (float)gain, weight[1] * (float)gain, weight[2] * (float)gain},
        (float)(vertices.itd_s * hrtf->rad_per_bin_per_s),
        hrtf->set->is_measured ? blend_excess_phase(hrtf, &vertices, bins) : (ExcessPhase){0}};
}

/** Blends every `step`-th bin: the bins of a shorter window are a subset of the HRTF's. */
static void blend_decimated(const BinauralBlend *blend, size_t offset, size_t step, int bins,
                            float *row) {
    for (size_t bin = 0, at = offset; bin < (size_t)bins; bin++, at += step) {
        row[bin] = blend->weight[0] * blend->left[0][at] + blend->weight[1] * blend->left[1][at] +
                   blend->weight[2] * blend->left[2][at];
    }
}

BinauralFilter noise_hrtf_filter(NoiseHrtf *hrtf, Vec3 direction, double gain, int bins) {
    const BinauralBlend blend = blend_toward(hrtf, direction, gain, bins);
    const int hrtf_size = hrtf->set->window;
    for (size_t ear = 0; ear < 2; ear++) {
        const size_t offset = ear * blend.right_offset;
        if (hrtf->window < hrtf_size) {
            blend_decimated(&blend, offset, (size_t)(hrtf_size / hrtf->window), bins,
                            hrtf->rows[ear]);
        } else if (hrtf->window == hrtf_size) {
            hrtf->kernels->weighted_sum(blend.left, blend.weight, offset, bins, hrtf->rows[ear]);
        } else {
            hrtf->kernels->weighted_sum(blend.left, blend.weight, offset,
                                        row_length((bins - 1) / (hrtf->window / hrtf_size) + 2),
                                        hrtf->measured[ear]);
        }
    }
    if (hrtf->segments) {
        hrtf->kernels->interpolate_segments(hrtf->segments,
                                            &(Spectrum){hrtf->measured[0], hrtf->measured[1]}, bins,
                                            &(Spectrum){hrtf->rows[0], hrtf->rows[1]});
    }
    return (BinauralFilter){.left = hrtf->rows[0],
                            .right = hrtf->rows[1],
                            .phase_per_bin = blend.phase_per_bin,
                            .excess = blend.excess};
}

void noise_hrtf_add(NoiseHrtf *hrtf, Vec3 direction, double gain, Spectrum from, int bins,
                    const Spectra *to) {
    if (hrtf->window == hrtf->set->window) {
        const BinauralBlend blend = blend_toward(hrtf, direction, gain, bins);
        hrtf->kernels->add_binaural_blend(&blend, from, bins, to);
    } else {
        const BinauralFilter filter = noise_hrtf_filter(hrtf, direction, gain, bins);
        hrtf->kernels->add_binaural(&filter, from, bins, to);
    }
}

/** Scales the two ears' common responses to their target powers, or else to the sum of the two. */
static void restore_common_power(const NoiseHrtf *hrtf, int bins) {
    const Spectrum ears[] = {spectra_row(&hrtf->common, 0), spectra_row(&hrtf->common, 1)};
    for (int bin = 0; bin < bins; bin++) {
        float power[2];
        for (int ear = 0; ear < 2; ear++) {
            power[ear] =
                ears[ear].re[bin] * ears[ear].re[bin] + ears[ear].im[bin] * ears[ear].im[bin];
        }
        const float both = (hrtf->common_power[0][bin] + hrtf->common_power[1][bin]) /
                           (power[0] + power[1] + 1e-12F);
        for (int ear = 0; ear < 2; ear++) {
            const float scale =
                sqrtf(hrtf->set->is_measured ? hrtf->common_power[ear][bin] / (power[ear] + 1e-12F)
                                             : both);
            ears[ear].re[bin] *= scale;
            ears[ear].im[bin] *= scale;
        }
    }
}

/** The points' HRTFs interfere when summed, so the sum is rescaled to their incoherent power. */
BinauralFilter noise_hrtf_coherent_filter(NoiseHrtf *hrtf, const Spread *spread, int bins) {
    const Spectrum left = spectra_row(&hrtf->common, 0);
    const Spectrum right = spectra_row(&hrtf->common, 1);
    memset(left.re, 0, 2 * hrtf->common.stride * sizeof(float));
    for (int ear = 0; ear < 2; ear++) {
        memset(hrtf->common_power[ear], 0, (size_t)bins * sizeof(float));
    }
    for (int p = 0; p < spread->count; p++) {
        const BinauralFilter f =
            noise_hrtf_filter(hrtf, spread->direction[p], spread->power_fraction[p], bins);
        const float weight = (float)(spread->coherence / (spread->power_fraction[p] + 1e-12));
        hrtf->kernels->add_binaural(&f, spectra_row(&hrtf->unit, 0), bins, &hrtf->common);
        for (int bin = 0; bin < bins; bin++) {
            hrtf->common_power[0][bin] += weight * f.left[bin] * f.left[bin];
            hrtf->common_power[1][bin] += weight * f.right[bin] * f.right[bin];
        }
    }
    restore_common_power(hrtf, bins);
    return (BinauralFilter){left.re, right.re, 0, left.im, right.im};
}

/** Adds the powers and the cross-spectrum of a complex filter. */
static void add_common(const BinauralFilter *f, int bins, const BinauralCovariance *sums) {
    for (int bin = 0; bin < bins; bin++) {
        const float left[] = {f->left[bin], f->left_im[bin]};
        const float right[] = {f->right[bin], f->right_im[bin]};
        sums->left[bin] += left[0] * left[0] + left[1] * left[1];
        sums->right[bin] += right[0] * right[0] + right[1] * right[1];
        sums->coherence_re[bin] += right[0] * left[0] + right[1] * left[1];
        sums->coherence_im[bin] += right[1] * left[0] - right[0] * left[1];
    }
}

/** Converts powers to amplitudes, and the cross-spectrum to a coherence. */
static void normalize_covariance(int bins, float *restrict left, float *restrict right,
                                 float *restrict re, float *restrict im) {
    for (int bin = 0; bin < bins; bin++) {
        left[bin] = sqrtf(left[bin]);
        right[bin] = sqrtf(right[bin]);
        const float scale = (1 - COHERENCE_RIDGE) / (left[bin] * right[bin] + 1e-30F);
        re[bin] *= scale;
        im[bin] *= scale;
    }
}

void noise_hrtf_covariance(NoiseHrtf *hrtf, const Spread *spread, int bins,
                           const BinauralCovariance *covariance) {
    float *const rows[] = {covariance->left, covariance->right, covariance->coherence_re,
                           covariance->coherence_im};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        memset(rows[i], 0, (size_t)bins * sizeof(float));
    }
    for (int p = 0; p < spread->count; p++) {
        const BinauralFilter filter =
            noise_hrtf_filter(hrtf, spread->direction[p], spread_incoherent_gain(spread, p), bins);
        hrtf->kernels->add_covariance(&filter, bins, covariance);
    }
    if (spread->count > 1 && spread->coherence > 0) {
        const BinauralFilter filter = noise_hrtf_coherent_filter(hrtf, spread, bins);
        add_common(&filter, bins, covariance);
    }
    normalize_covariance(bins, rows[0], rows[1], rows[2], rows[3]);
}
