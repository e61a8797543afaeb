#include "analysis/band_meter.h"

BandPlace band_place(const Model *model, double hz) {
    const float *peaks_hz = model->knots_hz + 1;
    int band = 0;
    while (band + 1 < model->band_count && peaks_hz[band + 1] <= hz) {
        band++;
    }
    if (band + 1 == model->band_count || hz <= peaks_hz[0]) {
        return (BandPlace){band, 0};
    }
    return (BandPlace){band,
                       (float)((hz - peaks_hz[band]) / (peaks_hz[band + 1] - peaks_hz[band]))};
}

bool band_meter_open(Arena *arena, const Model *model, const Layering *layering, int layer,
                     BandMeter *meter) {
    const int window = layering->window[layer];
    *meter = (BandMeter){.window = window};
    TRY(fft_plan(arena, window, FFT_FORWARD, &meter->fft));
    TRY_ALLOC(arena, meter->taper, window);
    TRY_ALLOC(arena, meter->samples, window);
    TRY_ALLOC(arena, meter->spectrum, window + 2);
    TRY_ALLOC(arena, meter->places, window / 2 + 1);
    TRY_ALLOC(arena, meter->weights, window / 2 + 1);
    for (int i = 0; i < window; i++) {
        meter->taper[i] = (float)noise_taper(i, window);
    }
    for (int bin = 0; bin <= window / 2; bin++) {
        const double hz = (double)bin * layering->sample_rate / window;
        const double sides = bin == 0 || bin == window / 2 ? 1 : 2;
        meter->places[bin] = band_place(model, hz);
        meter->weights[bin] =
            (float)(layer_share(layering, layer, hz) * sides * 2 / square(window));
        meter->bins = meter->weights[bin] > 0 ? bin + 1 : meter->bins;
    }
    return true;
}

void band_meter_add(BandMeter *meter, const Tape *tape, int64_t place, double *power_pa2) {
    tape_copy(tape, place - meter->window / 2, meter->window, meter->samples);
    for (int i = 0; i < meter->window; i++) {
        meter->samples[i] *= meter->taper[i];
    }
    fft_forward(meter->fft, meter->samples, meter->spectrum);
    for (size_t bin = 0; bin < (size_t)meter->bins; bin++) {
        const float *z = &meter->spectrum[2 * bin];
        const double power = meter->weights[bin] * (square(z[0]) + square(z[1]));
        const BandPlace *at = &meter->places[bin];
        power_pa2[at->band] += power * (1 - at->upper_share);
        power_pa2[at->band + 1] += power * at->upper_share;
    }
}
