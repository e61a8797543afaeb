#include "spatial/hrtf/headphones.h"

#include "os/file_system.h"
#include "spatial/hrtf/headphone_curve.h"

#include <string.h>

/** Gains below this, relative to the band from 200 to 500 Hz, are not fully compensated. */
#define MIN_INVERTED_GAIN 0.25

/** A notch is a dip below the response smoothed over this frequency ratio to either side. */
#define SMOOTHING_RATIO 1.25

static bool load_responses(Arena *scratch, const char *path, ImpulseResponses *responses) {
    SofaFile file;
    TRY(path_has_extension(path, ".sofa")
            ? sofa_file_read(scratch, path, &file) &&
                  sofa_headphone_pairs(scratch, &file, responses)
            : impulse_responses_load(scratch, path, MAX_RESPONSE_SAMPLES, responses));
    return responses->channels == 1 || responses->channels % 2 == 0 ||
           FAIL(scratch->diagnostics, ERROR_INPUT,
                "%s: the headphone response has %d channels; give one channel for both "
                "ears, or pairs of left and right",
                path, responses->channels);
}

/** The headphones' power gains, summed over repeated placements, so that ratios are averages. */
typedef struct {
    int bins;
    double bin_hz;
    double (*at_bin)[2]; /**< [ear][bin]: the power at the bin, and the smoothed power around it */
    double reference;    /**< the power from 200 to 500 Hz */
    bool is_correction;  /**< these are the gains to apply, and not the ones to remove */
} Powers;

/** The mean power of `source` under a triangle from `low_hz` through `hz` to `high_hz`. */
typedef double BandPower(const void *source, double low_hz, double hz, double high_hz);

static double spectrum_power(const void *spectrum, double low_hz, double hz, double high_hz) {
    return response_spectrum_band_power(spectrum, low_hz, hz, high_hz);
}

static double curve_power(const void *curve, double low_hz, double hz, double high_hz) {
    return headphone_curve_band_power(curve, low_hz, hz, high_hz);
}

static void add_powers(BandPower *power, const void *source, int ear, Powers *powers) {
    const double bin_hz = powers->bin_hz;
    for (int bin = 0; bin < powers->bins; bin++) {
        const double hz = bin * bin_hz;
        double *pair = powers->at_bin[ear * powers->bins + bin];
        pair[0] += power(source, hz - bin_hz, hz, hz + bin_hz);
        pair[1] += power(source, lesser(hz / SMOOTHING_RATIO, hz - bin_hz), hz,
                         greater(hz * SMOOTHING_RATIO, hz + bin_hz));
    }
    powers->reference += power(source, 200, 350, 500) / 2;
}

static bool measure_responses(Arena *scratch, const char *path, Powers *powers) {
    ImpulseResponses responses;
    ResponseSpectrum spectrum;
    TRY(load_responses(scratch, path, &responses) &&
        response_spectrum_open(scratch, &responses, &spectrum));
    for (int c = 0; c < greater_count(responses.channels, 2); c++) {
        response_spectrum_compute(&spectrum, c % responses.channels);
        add_powers(spectrum_power, &spectrum, c % 2, powers);
    }
    return true;
}

static bool measure_curve(Arena *scratch, const char *path, Powers *powers) {
    HeadphoneCurve curve;
    TRY(headphone_curve_read(scratch, path, &curve));
    for (int ear = 0; ear < 2; ear++) {
        add_powers(curve_power, &curve.ears[ear], ear, powers);
    }
    powers->is_correction = curve.is_correction;
    return true;
}

/**
 * The regularised inverse H / (H² + σ²), where σ is the amount by which the gain H falls short of
 * `smoothed_gain` or of MIN_INVERTED_GAIN, whichever is larger.
 */
static double regularised_inverse(double gain, double smoothed_gain) {
    return gain /
           (square(gain) + square(greater(greater(smoothed_gain, MIN_INVERTED_GAIN) - gain, 0)));
}

bool headphones_compensate(Arena *arena, Arena *scratch, const char *path, int sample_rate,
                           Hrtf *hrtf) {
    const int bins = hrtf->stride;
    const size_t rows = 2 * (size_t)hrtf->mesh.vertex_count;
    Powers powers = {bins, (double)sample_rate / hrtf->window};
    TRY_ALLOC(scratch, powers.at_bin, 2 * bins);
    TRY(is_headphone_curve(path) ? measure_curve(scratch, path, &powers)
                                 : measure_responses(scratch, path, &powers));
    TRY(powers.reference > 1e-30 ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: the headphone responses are silent; use another file", path));
    TRY(hrtf->magnitudes = arena_copy(arena, hrtf->magnitudes, rows * (size_t)bins, sizeof(float)));
    for (int i = 0; i < 2 * bins; i++) {
        const double gain = sqrt(powers.at_bin[i][0] / powers.reference);
        const double smoothed_gain = sqrt(powers.at_bin[i][1] / powers.reference);
        // In a deep notch the regularised inverse tends to 0, which would deepen the notch. The
        // inverse of the smoothed response is therefore its lower limit there.
        const double inverse =
            greater(regularised_inverse(gain, smoothed_gain),
                    gain < smoothed_gain ? regularised_inverse(smoothed_gain, 0) : 0);
        for (size_t row = 0; row < rows; row += 2) {
            hrtf->magnitudes[row * (size_t)bins + (size_t)i] *=
                (float)(powers.is_correction ? gain : inverse);
        }
    }
    return true;
}
