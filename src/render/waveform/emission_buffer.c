#include "render/waveform/emission_buffer.h"

#include "math/nyquist.h"
#include "render/noise/noise_shape.h"
#include "synth/partial_bus.h"
#include "synth/spectrum_bus.h"

#include <string.h>

/** A buffer is extended by at most this much at each end, for the sound's other paths. */
#define MAX_SHARED_SPREAD_S 0.5

/** The paths' blocks also begin at slightly different times of emission. */
#define BLOCK_SLACK_S 0.01

/**
 * The workspace for one noise window. The FFT is twice the layer's window with its upper half
 * empty, which oversamples the noise by 2.
 */
struct EmissionNoise {
    InverseFft inverse;
    Spectra spectrum;
    float *amplitude, *taper, *samples;
};

static bool noise_workspace_open(const Chunk *chunk, int window, EmissionNoise **opened) {
    Arena *arena = chunk->arena;
    EmissionNoise *workspace = NULL;
    TRY_ALLOC(arena, workspace, 1);
    TRY(inverse_fft_open(arena, 2 * window, chunk->kernels, &workspace->inverse));
    TRY(spectra_open(arena, 2 * window, 0, 1, &workspace->spectrum));
    TRY_ALLOC(arena, workspace->amplitude, window / 2 + ROW_SLACK);
    TRY_ALLOC(arena, workspace->taper, 2 * window);
    TRY_ALLOC(arena, workspace->samples, 2 * window);
    for (int i = 0; i < 2 * window; i++) {
        workspace->taper[i] = (float)vorbis_window(i, 2 * window);
    }
    *opened = workspace;
    return true;
}

/**
 * Overlap-adds samples that start at `first`, counted at twice the scene's rate. `taper` may be
 * NULL.
 */
static void overlap_add(EmissionBuffer *emission, int64_t first, int count, const float *samples,
                        const float *taper) {
    const int64_t shift = first - emission->buffer.first_index;
    const int64_t end = lesser_count(emission->buffer.count - shift, count);
    float *restrict sum = emission->storage + SAMPLE_BUFFER_MARGIN;
    for (int64_t i = greater_count(-shift, 0); i < end; i++) {
        sum[shift + i] += taper ? samples[i] * taper[i] : samples[i];
    }
}

static void add_noise_frame(EmissionBuffer *emission, const Chunk *chunk, const Voice *voice,
                            int layer, int64_t frame) {
    const int window = voice->sound->noise.layering.window[layer];
    EmissionNoise *workspace = emission->noise[window_log2(window)];
    const Arrival at_rest = {
        .emission_s = chunk_time_s(chunk, frame * window / 2), .doppler = 1, .source_doppler = 1};
    const int bins =
        noise_shape(chunk->kernels, NULL, voice, layer, &at_rest, 1, workspace->amplitude);
    if (bins == 0) {
        return;
    }
    const Spectrum spectrum = spectra_row(&workspace->spectrum, 0);
    spectrum_fill_noise(chunk->kernels,
                        noise_stream_key(noise_key(voice, frame, layer), emission->stream),
                        workspace->amplitude, bins, spectrum);
    if (inverse_fft_flush(&workspace->inverse, spectrum, bins, workspace->samples)) {
        overlap_add(emission, (frame - 1) * window, 2 * window, workspace->samples,
                    workspace->taper);
    }
}

/** The workspace for partials. The last three arrays are indexed by window_log2. */
struct EmissionPartials {
    const float *motifs;
    Partial *recent[3];
    InverseFft inverses[MAX_WINDOW_LOG2 + 1];
    PartialBus buses[MAX_WINDOW_LOG2 + 1];
    float *samples[MAX_WINDOW_LOG2 + 1];
};

static bool partial_workspace_open(const Chunk *chunk, int window, EmissionBuffer *emission) {
    Arena *arena = chunk->arena;
    const int at = window_log2(window);
    if (!emission->partials) {
        TRY_ALLOC(arena, emission->partials, 1);
        TRY(partial_motifs_open(arena, &emission->partials->motifs));
        for (int i = 0; i < 3; i++) {
            TRY_ALLOC(arena, emission->partials->recent[i], MAX_PARTIALS);
        }
    }
    EmissionPartials *workspace = emission->partials;
    if (!workspace->samples[at]) {
        TRY(inverse_fft_open(arena, window, chunk->kernels, &workspace->inverses[at]));
        TRY(partial_buses_open(arena, &workspace->inverses[at], workspace->motifs, 1, 1,
                               &workspace->buses[at]));
        TRY_ALLOC(arena, workspace->samples[at], window);
    }
    return true;
}

/** Evaluates the partials as emitted. `sample` counts at twice the scene's rate. */
static void evaluate_emitted(const Chunk *chunk, const Voice *voice, int64_t sample,
                             Partial *partials) {
    const Instant instant = voice_instant(voice, chunk_time_s(chunk, sample) / 2);
    voice->sound->partials.at(voice->sound->data, &instant, partials);
    for (Partial *p = partials; p < partials + voice->sound->partials.count; p++) {
        p->amplitude_pa *= source_eq_gain(voice->source->eq, p->hz) *
                           nyquist_fade(p->hz, chunk->scene->output.sample_rate);
    }
}

static bool add_partials(EmissionBuffer *emission, const Chunk *chunk, const Voice *voice) {
    const int window = 2 * voice->partial_window;
    const int hop = window / PARTIAL_OVERLAP;
    const double sample_period_s = 0.5 / chunk->scene->output.sample_rate;
    TRY(partial_workspace_open(chunk, window, emission));
    PartialBus *bus = &emission->partials->buses[window_log2(window)];
    float *samples = emission->partials->samples[window_log2(window)];
    const int64_t first = floor_divide(emission->buffer.first_index - window / 2, hop) + 1;
    Partial **partials = emission->partials->recent;
    evaluate_emitted(chunk, voice, (first - 1) * hop, partials[1]);
    evaluate_emitted(chunk, voice, first * hop, partials[2]);
    for (int64_t centre = first * hop;
         centre - window / 2 < emission->buffer.first_index + emission->buffer.count;
         centre += hop) {
        partials_rotate(partials);
        evaluate_emitted(chunk, voice, centre + hop, partials[2]);
        for (int i = 0; i < voice->sound->partials.count; i++) {
            if (partials[1][i].amplitude_pa != 0) {
                const PartialFrame partial = partial_frame(partials, i, sample_period_s);
                partial_bus_add(bus, &partial, &(float){1}, NULL);
            }
        }
        if (partial_bus_flush(bus, 0, samples)) {
            overlap_add(emission, centre - window / 2, window, samples, NULL);
        }
    }
    return true;
}

static bool synthesise(EmissionBuffer *emission, const Chunk *chunk, const Voice *voice) {
    const double from_s = emission->from_s;
    const double to_s = emission->to_s;
    const Layering *layering = &voice->sound->noise.layering;
    const double rate = 2.0 * chunk->scene->output.sample_rate;
    const int64_t first = (int64_t)floor(from_s * rate) - SAMPLE_BUFFER_MARGIN;
    const int64_t count =
        (int64_t)ceil(greater(to_s, from_s) * rate) + SAMPLE_BUFFER_MARGIN - first;
    const size_t needed = (size_t)count + 2 * (size_t)SAMPLE_BUFFER_MARGIN;
    if (needed > emission->capacity) {
        TRY_ALLOC(chunk->arena, emission->storage, 2 * needed);
        emission->capacity = 2 * needed;
    }
    memset(emission->storage, 0, needed * sizeof(float));
    emission->buffer =
        (SampleBuffer){emission->storage + SAMPLE_BUFFER_MARGIN, count, false, first};
    for (int layer = 0; layer < layering->count; layer++) {
        const int window = layering->window[layer];
        TRY(emission->noise[window_log2(window)] ||
            noise_workspace_open(chunk, window, &emission->noise[window_log2(window)]));
        for (int64_t frame = floor_divide(first, window); (frame - 1) * window < first + count;
             frame++) {
            add_noise_frame(emission, chunk, voice, layer, frame);
        }
    }
    return !voice->has_two_stage_partials || add_partials(emission, chunk, voice);
}

bool emission_buffer_make(EmissionBuffer *emission, const Chunk *chunk, const Voice *voice,
                          int stream, double from_s, double to_s) {
    if (emission->sound_number == voice->sound_number && emission->stream == stream &&
        from_s >= emission->from_s && to_s <= emission->to_s) {
        return true;
    }
    // The shortest path comes first, so the others need earlier sound.
    const double spread_s = lesser(voice->delay_spread_s, MAX_SHARED_SPREAD_S);
    emission->sound_number = voice->sound_number;
    emission->stream = stream;
    emission->from_s = clamp(voice->emitted_s[0], from_s - spread_s, from_s) - BLOCK_SLACK_S;
    emission->to_s = clamp(voice->emitted_s[1], to_s, to_s + spread_s / 2) + BLOCK_SLACK_S;
    return synthesise(emission, chunk, voice);
}
