#include "render/noise/noise_shape.h"

#include "synth/spectrum_bus.h"

int noise_shape_of(const Kernels *kernels, AirFilter *air, const NoiseEmission *emission, int layer,
                   const Arrival *arrival, double gain, float *amplitude) {
    const Voice *voice = emission->voice;
    const Layering *layering = &voice->sound->noise.layering;
    const SpectralEnvelope envelope = emission->envelope;
    const double pitch = emission->pitch * arrival->doppler;
    const double bin_hz = (double)layering->sample_rate / layering->window[layer];
    const double lower_hz = layering->crossover_hz[layer];
    const double upper_hz = layer > 0 ? layering->crossover_hz[layer - 1] : INFINITY;
    // A crossover's transition extends from 0.5 to 1.5 times its frequency.
    const double top_hz = lesser(lesser(envelope.hz[envelope.count - 1] * pitch, 1.5 * upper_hz),
                                 layering->sample_rate / 2.0);
    if (top_hz <= greater(envelope.hz[0] * pitch, 0.5 * lower_hz)) {
        return 0;
    }
    const int bins = row_length(layering_bins(layering, layer, top_hz));
    const NoiseShape shape = {
        .count = envelope.count,
        .hz = envelope.hz,
        .density = envelope.density,
        .bins_per_hz = (float)(pitch / bin_hz),
        .gain = (float)(gain * NOISE_GAIN),
        .inverse_lower_crossover = lower_hz > 0 ? (float)(bin_hz / lower_hz) : 0,
        .inverse_upper_crossover = (float)(bin_hz / upper_hz),
        .air = air ? air_filter_loss(air, arrival, bins) : (AirLoss){0},
    };
    kernels->noise_amplitudes(&shape, bins, amplitude);
    if (voice->source->eq) {
        const float emitted_bin_hz = (float)(bin_hz / arrival->doppler);
        for (int bin = 0; bin < bins; bin++) {
            amplitude[bin] *= source_eq_row_at(voice->source->eq->magnitude,
                                               log2f((float)bin * emitted_bin_hz + 1e-3F));
        }
    }
    return bins;
}
