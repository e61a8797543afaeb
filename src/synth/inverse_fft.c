#include "synth/inverse_fft.h"

#include "base/numbers.h"

#include <string.h>

bool inverse_fft_open(Arena *arena, int window, const Kernels *kernels, InverseFft *inverse) {
    *inverse = (InverseFft){.window = window, .kernels = kernels};
    TRY_ALLOC(arena, inverse->twiddles.re, window / 2);
    TRY_ALLOC(arena, inverse->twiddles.im, window / 2);
    TRY_ALLOC(arena, inverse->packed, window);
    for (int bin = 0; bin < window / 2; bin++) {
        inverse->twiddles.re[bin] = (float)cos(2 * PI * bin / window);
        inverse->twiddles.im[bin] = (float)sin(2 * PI * bin / window);
    }
    return fft_plan(arena, window, FFT_PACKED_INVERSE, &inverse->fft);
}

size_t spectra_floats(int window, int margin, int count) {
    // The padding also keeps the rows from mapping to the same few cache sets.
    return 2 * ((size_t)window / 2 + ROW_STEP + 2 * (size_t)margin) * (size_t)count;
}

Spectra spectra_within(float *values, int window, int margin, int count) {
    const size_t stride = spectra_floats(window, margin, 1);
    return (Spectra){values + margin, values + stride / 2 + margin, stride, count};
}

bool spectra_open(Arena *arena, int window, int margin, int count, Spectra *spectra) {
    float *values = NULL;
    TRY_ALLOC(arena, values, spectra_floats(window, margin, count));
    *spectra = spectra_within(values, window, margin, count);
    return true;
}

static bool is_silent(Spectrum spectrum, int bins) {
    int has_signal = 0;
    for (int first = 0; first < bins && !has_signal; first += ROW_STEP) {
        for (int bin = first; bin < first + ROW_STEP; bin++) {
            has_signal |= (spectrum.re[bin] != 0) | (spectrum.im[bin] != 0);
        }
    }
    return !has_signal;
}

bool inverse_fft_flush(const InverseFft *inverse, Spectrum spectrum, int used_bins,
                       float *samples) {
    const int bins = inverse->window / 2;
    spectrum.im[0] = 0;
    TRY(!is_silent(spectrum, used_bins));
    inverse->kernels->pack_real_spectrum(spectrum, inverse->twiddles, used_bins, bins,
                                         inverse->packed);
    memset(spectrum.re, 0, (size_t)used_bins * sizeof(float));
    memset(spectrum.im, 0, (size_t)used_bins * sizeof(float));
    fft_packed_inverse(inverse->fft, inverse->packed, samples);
    return true;
}
