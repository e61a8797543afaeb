#include "spatial/hrtf/equalization.h"

#include "os/huge_pages.h"

/** Limits the boost to 30 dB, for frequencies at which a set holds nothing but noise. */
#define MIN_REFERENCE_POWER 1e-3

/**
 * A notch in the frontal response is filled only down to this fraction of the diffuse-field power.
 * Filling it would raise a sharp peak in every other direction.
 */
#define MIN_FRONTAL_FRACTION 0.1

/** Replaces the diffuse-field power with the frontal one. */
static void take_frontal_power(const Hrtf *hrtf, double *power) {
    const HrtfBlend front = hrtf_blend(hrtf, (Vec3){1, 0, 0});
    for (int bin = 0; bin <= hrtf->window / 2; bin++) {
        double ears[2];
        hrtf_blend_magnitudes(hrtf, &front, (double)bin / hrtf->window, ears);
        power[bin] =
            greater((square(ears[0]) + square(ears[1])) / 2, MIN_FRONTAL_FRACTION * power[bin]);
    }
}

bool hrtf_equalize(Arena *arena, Arena *scratch, Equalization equalization, Hrtf *hrtf) {
    if (equalization == EQUALIZATION_NONE) {
        return true;
    }
    const size_t bins = (size_t)hrtf->stride;
    const size_t rows = 2 * (size_t)hrtf->mesh.vertex_count;
    double *power = NULL;
    float *gains = NULL;
    float *equalized = NULL;
    TRY_ALLOC(scratch, power, bins);
    TRY_ALLOC(scratch, gains, bins);
    TRY(equalized = arena_alloc_dense(arena, rows * bins));
    TRY(hrtf_diffuse_power(scratch, hrtf, power));
    if (equalization == EQUALIZATION_FREE_FIELD) {
        take_frontal_power(hrtf, power);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        gains[bin] = (float)(1 / sqrt(greater(power[bin], MIN_REFERENCE_POWER)));
    }
    for (size_t row = 0; row < rows; row++) {
        for (size_t bin = 0; bin < bins; bin++) {
            equalized[row * bins + bin] = hrtf->magnitudes[row * bins + bin] * gains[bin];
        }
    }
    hrtf->magnitudes = equalized;
    return true;
}
