#include "synth/partial_bus.h"

#include "base/numbers.h"
#include "math/phasor.h"
#include "os/huge_pages.h"

/** The motif table has this many rows per bin of frequency offset. */
enum { MOTIF_STEPS = 256 };

/** The four-term Blackman-Harris window, with side lobes at -92 dB (Harris 1978). */
static const double BLACKMAN_HARRIS[] = {0.35875, 0.48829, 0.14128, 0.01168};

/** The window's fourth moment in time over the square of its second. */
#define KURTOSIS 2.7497

/** The window's transform at an offset in bins, scaled so that overlapping frames add up to 1. */
static double motif_at(double offset_bins) {
    double sum = 0;
    for (int term = -3; term <= 3; term++) {
        const double x = PI * (offset_bins - term);
        sum +=
            BLACKMAN_HARRIS[term < 0 ? -term : term] * (term ? 0.5 : 1) * (x != 0 ? sin(x) / x : 1);
    }
    return sum / (PARTIAL_OVERLAP * BLACKMAN_HARRIS[0]);
}

bool partial_motifs_open(Arena *arena, const float **motifs) {
    float *table = NULL;
    TRY_ALLOC(arena, table, (MOTIF_STEPS + 1) * MOTIF_BINS);
    for (size_t step = 0; step <= MOTIF_STEPS; step++) {
        for (size_t bin = 0; bin < MOTIF_BINS; bin++) {
            // The alternating sign moves the window's peak from the frame's start to its centre.
            const double value = motif_at((double)bin - 3 - (double)step / MOTIF_STEPS);
            table[step * MOTIF_BINS + bin] = (float)(bin % 2 ? -value : value);
        }
    }
    *motifs = table;
    return true;
}

bool partial_buses_open(Arena *arena, const InverseFft *inverse, const float *motifs, int channels,
                        int count, PartialBus *buses) {
    const size_t floats = spectra_floats(inverse->window, ROW_STEP, channels);
    float *values = arena_alloc_dense(arena, floats * (size_t)count);
    for (size_t i = 0; values && i < (size_t)count; i++) {
        buses[i] =
            (PartialBus){inverse, motifs,
                         spectra_within(values + i * floats, inverse->window, ROW_STEP, channels)};
    }
    return values != NULL;
}

/**
 * Computes the frame's complex amplitude at phase 0. Each frame holds a stationary sinusoid, so
 * overlap-add smooths a changing one. The result compensates for this to second order, using the
 * curvature of the amplitude and the chirp rate.
 */
static void corrected_amplitude(const PartialFrame *partial, int window, double *re, double *im) {
    const double variance_hops2 = square(PARTIAL_WINDOW_SIGMA * PARTIAL_OVERLAP);
    const double *a = partial->amplitude;
    const double amplitude =
        a[1] * clamp(1 - variance_hops2 / 2 * (a[0] - 2 * a[1] + a[2]) / a[1], 0.5, 1.5);
    const double frequency_change = partial->cycles_per_sample[2] - partial->cycles_per_sample[0];
    const double chirp =
        clamp(PI / 2 * frequency_change * window / PARTIAL_OVERLAP * variance_hops2, -0.5, 0.5);
    const double in_phase = 1 - KURTOSIS / 2 * square(chirp);
    const double scale = amplitude / (square(in_phase) + square(chirp));
    *re = scale * in_phase;
    *im = scale * chirp;
}

/** The partial is multiplied by `factor`, and then by each channel's gain. */
static inline void add_partial(PartialBus *bus, const PartialFrame *partial, const float factor[2],
                               const float *gains_re, const float *gains_im) {
    const int window = bus->inverse->window;
    const int64_t position = (int64_t)(partial->cycles_per_sample[1] * window * MOTIF_STEPS);
    const int64_t first_bin = position / MOTIF_STEPS - 3;
    Phasor phasor = phasor_of_cycles(partial->cycles);
    if (factor) {
        phasor = (Phasor){phasor.cosine * factor[0] - phasor.sine * factor[1],
                          phasor.sine * factor[0] + phasor.cosine * factor[1]};
    }
    const double signed_half = first_bin % 2 ? -0.5 : 0.5;
    const double phase_re = signed_half * phasor.sine;
    const double phase_im = -signed_half * phasor.cosine;
    double re = 0;
    double im = 0;
    corrected_amplitude(partial, window, &re, &im);
    const PartialMotif motif = {
        .motif = bus->motifs + position % MOTIF_STEPS * MOTIF_BINS,
        .fraction =
            (float)(partial->cycles_per_sample[1] * window * MOTIF_STEPS - (double)position),
        .re = (float)(re * phase_re - im * phase_im),
        .im = (float)(re * phase_im + im * phase_re),
        .gains_re = gains_re,
        .gains_im = gains_im,
    };
    const Spectra *sums = &bus->sums;
    bus->inverse->kernels->add_motif(
        &motif, &(Spectra){sums->re + first_bin, sums->im + first_bin, sums->stride, sums->count});
    bus->used_bins = (int)greater_count(bus->used_bins, first_bin + MOTIF_BINS);
}

void partial_bus_add(PartialBus *bus, const PartialFrame *partial, const float *gains_re,
                     const float *gains_im) {
    add_partial(bus, partial, NULL, gains_re, gains_im);
}

void partial_bus_add_scaled(PartialBus *bus, const PartialFrame *partial, float re, float im,
                            const float *gains) {
    add_partial(bus, partial, (float[]){re, im}, gains, NULL);
}

/**
 * Folds the bins beyond `edge`, which is 0 Hz or Nyquist, back into the spectrum as complex
 * conjugates. `inward` is the step from the edge into the spectrum: 1 or -1.
 */
static void fold(Spectrum row, int edge, int inward) {
    row.re[edge] *= 2;
    row.im[edge] = 0;
    for (int step = inward; step * inward <= MOTIF_BINS / 2; step += inward) {
        row.re[edge + step] += row.re[edge - step];
        row.im[edge + step] -= row.im[edge - step];
        row.re[edge - step] = row.im[edge - step] = 0;
    }
}

bool partial_bus_flush(PartialBus *bus, int channel, float *samples) {
    const int bins = row_length(bus->used_bins);
    TRY(bins > 0);
    bus->used_bins = channel + 1 < bus->sums.count ? bus->used_bins : 0;
    const Spectrum row = spectra_row(&bus->sums, channel);
    const int nyquist = bus->inverse->window / 2;
    fold(row, 0, 1);
    if (bins > nyquist) {
        fold(row, nyquist, -1);
    }
    return inverse_fft_flush(bus->inverse, row, bins, samples);
}
