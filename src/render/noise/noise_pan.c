#include "render/noise/noise_pan.h"

#include "render/noise/noise_shape.h"
#include "spatial/noise_streams.h"

bool noise_pan_open(Arena *arena, const Output *output, const InverseFft *inverse, NoisePan *pan) {
    pan->panner = &output->panner;
    TRY_ALLOC(arena, pan->gains, MAX_POINTS * pan->panner->channels);
    return !pan->panner->hrtf ||
           (noise_hrtf_open(arena, output, inverse->kernels, inverse->window, &pan->hrtf) &&
            wide_binaural_open(arena, &pan->hrtf, &pan->wide) &&
            spectra_open(arena, inverse->window, 0, 2, &pan->streams));
}

/** Generates and filters one stream. */
static void draw_stream(const Kernels *kernels, const NoiseSpectrum *noise, int stream,
                        Spectrum to) {
    const bool is_drawn = stream == 0 && noise->first_stream.re;
    if (!is_drawn) {
        spectrum_fill_noise(kernels, noise_stream_key(noise->key, stream), noise->amplitude,
                            noise->bins, to);
    }
    if (noise->response) {
        kernels->filter(noise->response, is_drawn ? noise->first_stream : to, noise->bins, to);
    }
}

static void add_to_channels(NoisePan *pan, const Spread *spread, const NoiseSpectrum *noise,
                            SpectrumBus *bus) {
    const int channels = pan->panner->channels;
    float own_gains[MAX_CHANNELS];
    const double own_fraction = noise_streams_channel_gains(pan->panner, spread, own_gains);
    const int streams = own_fraction < 1 ? noise_streams_gains(pan->panner, spread, pan->gains) : 0;
    for (int i = 0; i < streams * channels && own_fraction > 0; i++) {
        pan->gains[i] *= (float)sqrt(1 - own_fraction);
    }
    for (int i = 0; i < streams; i++) {
        draw_stream(bus->kernels, noise, i, spectrum_bus_next(bus));
        spectrum_bus_add(bus, noise->bins, &pan->gains[(size_t)i * (size_t)channels]);
    }
    for (int c = 0; c < channels && own_fraction > 0; c++) {
        if (own_gains[c] > 0) {
            draw_stream(bus->kernels, noise, FIRST_CHANNEL_STREAM + c, spectrum_bus_next(bus));
            spectrum_bus_add_to_channel(bus, noise->bins, c, own_gains[c]);
        }
    }
}

/** Adds an independent stream for each point, and one more for the part that all points share. */
static void add_to_ears(NoisePan *pan, const Spread *spread, const NoiseSpectrum *noise,
                        SpectrumBus *bus) {
    const int bins = noise->bins;
    const Spectrum stream = spectra_row(&pan->streams, 0);
    const Spectra *sums = spectrum_bus_sums(bus, bins);
    const double coherence = spread->count > 1 ? spread->coherence : 0;
    for (int p = 0; p < spread->count && coherence < 1; p++) {
        draw_stream(bus->kernels, noise, p, stream);
        noise_hrtf_add(&pan->hrtf, spread->direction[p], spread_incoherent_gain(spread, p), stream,
                       bins, sums);
    }
    if (coherence > 0) {
        const BinauralFilter filter = noise_hrtf_coherent_filter(&pan->hrtf, spread, bins);
        draw_stream(bus->kernels, noise, MAX_POINTS, stream);
        bus->kernels->add_binaural(&filter, stream, bins, sums);
    }
}

Spectrum noise_pan_add(NoisePan *pan, const Spread *spread, const NoiseSpectrum *noise,
                       SpectrumBus *bus) {
    const Spectrum first =
        pan->panner->hrtf ? spectra_row(&pan->streams, 0) : spectrum_bus_next(bus);
    (pan->panner->hrtf ? add_to_ears : add_to_channels)(pan, spread, noise, bus);
    return spread->count == 1 && !noise->response ? first : (Spectrum){0};
}

void noise_pan_add_wide(NoisePan *pan, int64_t frame, const Spread *spread,
                        const NoiseSpectrum *noise, SpectrumBus *bus) {
    const float fraction = wide_binaural_seek(&pan->wide, frame, spread, noise->bins);
    for (int i = 0; i < 2; i++) {
        draw_stream(bus->kernels, noise, i, spectra_row(&pan->streams, i));
    }
    bus->kernels->add_binaural_noise(pan->wide.covariances, fraction, &pan->streams, noise->bins,
                                     spectrum_bus_sums(bus, noise->bins));
}
