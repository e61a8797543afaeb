#include "synth/partial_bus.h"

#include "base/numbers.h"

#include <string.h>

enum { MOTIF_STEPS = 256, GUARD_BINS = MOTIF_BINS, GUARD_FLOATS = 2 * GUARD_BINS };

/** The four terms of the window with side lobes at -92 dB. */
static const double TERMS[] = {0.35875, 0.48829, 0.14128, 0.01168};

/** The window's fourth moment in time over the square of its second. */
#define KURTOSIS 2.7497

/** The window's transform, scaled so that overlapping frames add up to 1. */
static double motif_at(double bins) {
    double sum = 0;
    for (int term = -3; term <= 3; term++) {
        const double x = PI * (bins - term);
        sum += TERMS[term < 0 ? -term : term] * (term ? 0.5 : 1) * (x != 0 ? sin(x) / x : 1);
    }
    return sum / (PARTIAL_OVERLAP * TERMS[0]);
}

bool partial_motifs_open(Arena *arena, const float **motifs) {
    float *table = NULL;
    TRY_ALLOC(arena, table, (MOTIF_STEPS + 1) * MOTIF_FLOATS);
    for (size_t step = 0; step <= MOTIF_STEPS; step++) {
        for (size_t bin = 0; bin < MOTIF_BINS; bin++) {
            // The changing sign moves the window's peak from the frame's start to its middle.
            const double value = motif_at((double)bin - 3 - (double)step / MOTIF_STEPS);
            float *pair = &table[step * MOTIF_FLOATS + 2 * bin];
            pair[0] = pair[1] = (float)(bin % 2 ? -value : value);
        }
    }
    *motifs = table;
    return true;
}

bool partial_stage_open(Arena *arena, int window, const float *motifs, PartialStage *stage) {
    *stage = (PartialStage){.window = window, .motifs = motifs};
    return fft_plan(arena, window, FFT_INVERSE, &stage->fft);
}

bool partial_bus_open(Arena *arena, const PartialStage *stage, const Kernels *kernels, int channels,
                      PartialBus *bus) {
    const size_t stride = (size_t)stage->window + 3 * (size_t)GUARD_FLOATS;
    *bus = (PartialBus){stage, kernels, {NULL, stride, channels}, false};
    TRY_ALLOC(arena, bus->spectra.values, stride * (size_t)channels);
    return true;
}

/**
 * Frames hold a steady sine, so their sum smooths a changing one. This undoes that to second
 * order, in amplitude and in chirp, and gives the frame's complex amplitude at phase 0.
 */
static void correct(const PartialTrack *track, int window, double *re, double *im) {
    const double blur_hops2 = square(PARTIAL_BLUR * PARTIAL_OVERLAP);
    const double *a = track->amplitude;
    const double amplitude =
        a[1] * clamp(1 - blur_hops2 / 2 * (a[0] - 2 * a[1] + a[2]) / a[1], 0.5, 1.5);
    const double rise = track->cycles_per_sample[2] - track->cycles_per_sample[0];
    const double chirp = clamp(PI / 2 * rise * window / PARTIAL_OVERLAP * blur_hops2, -0.5, 0.5);
    const double loss = 1 - KURTOSIS / 2 * square(chirp);
    const double scale = amplitude / (square(loss) + square(chirp));
    *re = scale * loss;
    *im = scale * chirp;
}

void partial_bus_add(PartialBus *bus, const PartialTrack *track, const float *gains_re,
                     const float *gains_im) {
    const PartialStage *stage = bus->stage;
    const int64_t place = (int64_t)(track->cycles_per_sample[1] * stage->window * MOTIF_STEPS);
    const int64_t first_bin = place / MOTIF_STEPS - 3;
    const double angle = 2 * PI * (track->cycles - floor(track->cycles));
    const double half = first_bin % 2 ? -0.5 : 0.5;
    const double phase_re = half * sin(angle);
    const double phase_im = -half * cos(angle);
    double re = 0;
    double im = 0;
    correct(track, stage->window, &re, &im);
    const Stamp stamp = {
        .motif = stage->motifs + place % MOTIF_STEPS * MOTIF_FLOATS,
        .between =
            (float)(track->cycles_per_sample[1] * stage->window * MOTIF_STEPS - (double)place),
        .re = (float)(re * phase_re - im * phase_im),
        .im = (float)(re * phase_im + im * phase_re),
        .gains_re = gains_re,
        .gains_im = gains_im,
    };
    RowSet at = bus->spectra;
    at.values += GUARD_FLOATS + 2 * first_bin;
    bus->kernels->stamp(&stamp, &at);
    bus->used = true;
}

/** What lies beyond `edge`, at 0 Hz or at Nyquist, belongs to the mirror image within. */
static void fold(float *edge, ptrdiff_t inward) {
    for (ptrdiff_t bin = 0; bin <= MOTIF_BINS / 2; bin++) {
        edge[2 * bin * inward] += edge[-2 * bin * inward];
        edge[2 * bin * inward + 1] -= edge[-2 * bin * inward + 1];
    }
}

bool partial_bus_take(PartialBus *bus, int channel, float *samples) {
    TRY(bus->used);
    bus->used = channel + 1 < bus->spectra.count;
    float *row = bus->spectra.values + (size_t)channel * bus->spectra.stride;
    int sounds = 0;
    for (size_t i = 0; i < bus->spectra.stride; i++) {
        sounds |= row[i] != 0;
    }
    TRY(sounds);
    fold(row + GUARD_FLOATS, 1);
    fold(row + GUARD_FLOATS + bus->stage->window, -1);
    fft_inverse(bus->stage->fft, row + GUARD_FLOATS, samples);
    memset(row, 0, bus->spectra.stride * sizeof(float));
    return true;
}
