#include "render/waveform/waveform_pan.h"

#include "spatial/noise_streams.h"

#include <stdlib.h>
#include <string.h>

/** The points of a wide waveform are decorrelated by mixing in copies delayed by up to this time.
 */
#define MAX_DECORRELATION_DELAY_S 0.023

/** The `measured` HRTF model takes this many copies to either side, at this spacing. */
enum { SIDE_COPIES = 3 };
#define COPY_SPACING_S 0.0025

/** The stream of the signal that the points of wide binaural noise have in common. */
enum { COMMON_STREAM = MAX_POINTS };

/** The rows of WaveformPan.wide_rows. The first two hold a BinauralCovariance. */
enum { EAR_GAINS, COHERENCE, LEFT_FILTER, RIGHT_FILTER, LEFT_COPY, RIGHT_COPY, WIDE_ROWS };

/**
 * A moving voice gets a Hann window, and a static one a flat window with short smooth edges. A
 * rectangular window would leak into the Nyquist bin, which the buses do not hold. Both windows
 * include the FFT's normalisation.
 */
static void fill_tapers(WaveformPan *pan) {
    const int length = 2 * pan->hop;
    for (int i = 0; i < length + pan->overlap; i++) {
        const double edge = lesser(lesser(i, length + pan->overlap - i) / pan->overlap, 1);
        pan->tapers[0][i] = i < length ? (float)(square(sin(PI * i / length)) / pan->fft_size) : 0;
        pan->tapers[1][i] = (float)((edge - sin(2 * PI * edge) / (2 * PI)) / pan->fft_size);
    }
}

bool waveform_pan_open(Arena *arena, const Output *output, const InverseFft *inverse,
                       WaveformPan *pan) {
    const Hrtf *hrtf = output->panner.hrtf;
    *pan = (WaveformPan){&output->panner, inverse->window, inverse->window / HOPS_PER_TRANSFORM};
    pan->overlap = pan->hop / 4;
    pan->max_delay = (int)(MAX_DECORRELATION_DELAY_S * output->sample_rate);
    pan->max_lead =
        hrtf && hrtf->is_measured ? SIDE_COPIES * (int)(COPY_SPACING_S * output->sample_rate) : 0;
    for (int i = 0; i < 4; i++) {
        TRY_ALLOC(arena, pan->hrtf_rows[i], pan->fft_size / 2);
    }
    TRY_ALLOC(arena, pan->tapers[0], 2 * pan->hop + pan->overlap);
    TRY_ALLOC(arena, pan->tapers[1], 2 * pan->hop + pan->overlap);
    TRY_ALLOC(arena, pan->frame, pan->fft_size);
    TRY_ALLOC(arena, pan->spectrum, pan->fft_size + 2);
    fill_tapers(pan);
    return fft_plan(arena, pan->fft_size, FFT_FORWARD, &pan->forward) &&
           (!hrtf ||
            (minimum_phase_hrtf_open(arena, hrtf, output->sample_rate, &pan->minimum_phase) &&
             noise_hrtf_open(arena, output, inverse->kernels, inverse->window, &pan->noise_hrtf) &&
             spectra_open(arena, pan->fft_size, 0, WIDE_ROWS, &pan->wide_rows)));
}

bool frame_panning_open(Arena *arena, const Panner *panner, FramePanning *panning) {
    TRY_ALLOC(arena, panning->gains, (MAX_POINTS + 1) * panner->channels);
    panning->own_gains = panning->gains + MAX_POINTS * panner->channels;
    return true;
}

void frame_panning_update(const Panner *panner, bool has_streams, FramePanning *panning) {
    const Spread *spread = &panning->spread;
    panning->own_fraction = noise_streams_channel_gains(panner, spread, panning->own_gains);
    panning->signal_count = panning->own_fraction < 1 ? spread->count : 0;
    if (panner->hrtf || panning->signal_count == 0) {
        return;
    }
    if (has_streams) {
        panning->signal_count = noise_streams_gains_by_point(panner, spread, panning->gains);
    } else {
        noise_streams_point_gains(panner, spread, panning->gains);
    }
    for (int i = 0; i < panning->signal_count * panner->channels && panning->own_fraction > 0;
         i++) {
        panning->gains[i] *= (float)sqrt(1 - panning->own_fraction);
    }
}

int waveform_pan_stream_count(const Panner *panner) {
    return FIRST_CHANNEL_STREAM + (panner->decorrelates ? panner->channels : 0);
}

bool frame_panning_uses_stream(const Panner *panner, const FramePanning *panning, int stream) {
    if (stream >= FIRST_CHANNEL_STREAM) {
        return panning->own_fraction > 0 && panning->own_gains[stream - FIRST_CHANNEL_STREAM] > 0;
    }
    return stream == COMMON_STREAM
               ? panner->hrtf && panning->signal_count > 1 && panning->spread.coherence > 0
               : stream < panning->signal_count;
}

static void clear_frame(WaveformPan *pan) {
    memset(pan->frame + pan->hop / 2, 0, (size_t)(2 * pan->hop + pan->overlap) * sizeof(float));
}

/** Adds the windowed signal to `pan->frame`, `delay` samples late. */
static void add_copy(WaveformPan *pan, const FrameSignal *signal, int delay, float gain) {
    const float *restrict taper = pan->tapers[signal->is_static];
    const float *restrict input = signal->samples - delay;
    float *restrict frame = pan->frame + pan->hop / 2;
    for (int i = 0; i < 2 * pan->hop + pan->overlap; i++) {
        frame[i] += gain * taper[i] * input[i];
    }
}

/** Moves the frame's spectrum, with air absorption and the path's filter, to spectrum_bus_next. */
static void transform_frame(WaveformPan *pan, const FrameSignal *signal) {
    const Kernels *kernels = signal->bus->kernels;
    const Spectrum next = spectrum_bus_next(signal->bus);
    const int bins = pan->fft_size / 2;
    fft_forward_split(pan->forward, pan->frame, pan->spectrum, bins, next.re, next.im);
    clear_frame(pan);
    kernels->apply_air_loss(&signal->air, bins, next.re, next.im);
    if (signal->response.re) {
        kernels->filter(&signal->response, next, bins, next);
    }
}

/** The minimum-phase HRTF. It is reused if the direction is the same as in the last call. */
static BinauralFilter hrtf_toward(WaveformPan *pan, Vec3 direction) {
    float *const *rows = pan->hrtf_rows;
    if (vec_distance(direction, pan->hrtf_direction) > 0) {
        const HrtfBlend blend = minimum_phase_hrtf_blend(&pan->minimum_phase, direction);
        for (int i = 0; i < 4; i++) {
            pan->noise_hrtf.kernels->weighted_sum(blend.rows, blend.weight,
                                                  (size_t)i * (size_t)pan->panner->hrtf->stride,
                                                  pan->fft_size / 2, rows[i]);
        }
        pan->hrtf_direction = direction;
        pan->itd_rad_per_bin =
            (float)(PI * blend.itd_s * pan->minimum_phase.sample_rate / pan->fft_size);
    }
    return (BinauralFilter){rows[0], rows[2], pan->itd_rad_per_bin, rows[1], rows[3]};
}

/** Adds the spectrum at spectrum_bus_next to both ears. */
static void add_to_ears(const WaveformPan *pan, const BinauralFilter *filter, SpectrumBus *bus) {
    const int bins = pan->fft_size / 2;
    bus->kernels->add_binaural(filter, spectrum_bus_next(bus), bins, spectrum_bus_sums(bus, bins));
}

/** Pans the spectrum at spectrum_bus_next as one of a frame's points or streams. */
static void pan_signal(WaveformPan *pan, const FramePanning *panning, int index, SpectrumBus *bus) {
    const int bins = pan->fft_size / 2;
    if (index >= FIRST_CHANNEL_STREAM) {
        const int channel = index - FIRST_CHANNEL_STREAM;
        spectrum_bus_add_to_channel(bus, bins, channel, panning->own_gains[channel]);
    } else if (!pan->panner->hrtf) {
        spectrum_bus_add(bus, bins, &panning->gains[(size_t)index * (size_t)pan->panner->channels]);
    } else {
        const BinauralFilter filter =
            index == COMMON_STREAM
                ? noise_hrtf_coherent_filter(&pan->noise_hrtf, &panning->spread, bins)
                : hrtf_toward(pan, panning->spread.direction[index]);
        add_to_ears(pan, &filter, bus);
    }
}

void waveform_pan_stream(WaveformPan *pan, const FramePanning *panning, const FrameSignal *signal,
                         int stream) {
    const bool is_point = pan->panner->hrtf && stream != COMMON_STREAM;
    add_copy(pan, signal, 0,
             is_point ? (float)spread_incoherent_gain(&panning->spread, stream) : 1);
    transform_frame(pan, signal);
    pan_signal(pan, panning, stream, signal->bus);
}

/** Unevenly spaced delays avoid the ringing of a comb filter. `position` runs from 0 to 1. */
static int copy_delay(const WaveformPan *pan, double position) {
    return (int)(pan->max_delay * pow(position, 1.3));
}

/**
 * Adds one point of the spread. The delayed copies are mixed by a cosine transform. They cancel in
 * the sum of the points, which is the pressure, and the points' total power is the same at every
 * frequency.
 */
static void add_point(WaveformPan *pan, const FramePanning *panning, const FrameSignal *signal,
                      int point) {
    const Spread *spread = &panning->spread;
    const double decorrelation = pan->panner->hrtf ? sqrt(1 - spread->coherence) : 1;
    const bool is_own_point = point < spread->source_count;
    const int count = is_own_point ? spread->source_count : spread->count - spread->source_count;
    const double angle = PI * ((is_own_point ? point : point - spread->source_count) + 0.5) / count;
    for (int copy = 0; copy < count; copy++) {
        add_copy(pan, signal, copy ? copy_delay(pan, (double)copy / (count - 1)) : 0,
                 (float)(spread->power_fraction[point] *
                         (copy ? decorrelation * sqrt(2) * cos(copy * angle) : 1)));
    }
    transform_frame(pan, signal);
    pan_signal(pan, panning, point, signal->bus);
}

/**
 * Gives each loudspeaker its own orthogonal mixture of copies, at other delays than those of the
 * points. Beyond MAX_POINTS loudspeakers, the mixtures repeat.
 */
static void add_channel_signals(WaveformPan *pan, const FramePanning *panning,
                                const FrameSignal *signal) {
    const int count = (int)lesser_count(pan->panner->channels, MAX_POINTS);
    for (int channel = 0; channel < pan->panner->channels; channel++) {
        if (panning->own_gains[channel] == 0) {
            continue;
        }
        for (int copy = 0; copy < count; copy++) {
            add_copy(pan, signal, copy_delay(pan, (copy + 0.37) / count),
                     (float)(sqrt(2.0 / count) *
                             cos(PI * (copy + 0.5) * (channel % count + 0.5) / count)));
        }
        transform_frame(pan, signal);
        pan_signal(pan, panning, FIRST_CHANNEL_STREAM + channel, signal->bus);
    }
}

/**
 * Fills the two ears' filters with the magnitudes of the points' incoherent sum, and the phases of
 * their mean direction. Replaces the coherence with the phase modulation that gives it. Returns
 * half the ITD in radians per bin.
 */
static float prepare_wide_ears(WaveformPan *pan, const Spread *spread) {
    const Spectrum gains = spectra_row(&pan->wide_rows, EAR_GAINS);
    const Spectrum coherence = spectra_row(&pan->wide_rows, COHERENCE);
    const int bins = pan->fft_size / 2;
    noise_hrtf_covariance(&pan->noise_hrtf, spread, bins,
                          &(BinauralCovariance){gains.re, gains.im, coherence.re, coherence.im});
    const BinauralFilter centre = hrtf_toward(pan, spread_mean_direction(spread));
    for (int ear = 0; ear < 2; ear++) {
        const Spectrum filter = spectra_row(&pan->wide_rows, LEFT_FILTER + ear);
        const float *re = ear ? centre.right : centre.left;
        const float *im = ear ? centre.right_im : centre.left_im;
        for (int bin = 0; bin < bins; bin++) {
            const float scale = (ear ? gains.im : gains.re)[bin] /
                                sqrtf(re[bin] * re[bin] + im[bin] * im[bin] + 1e-12F);
            filter.re[bin] = scale * re[bin];
            filter.im[bin] = scale * im[bin];
        }
    }
    for (int bin = 0; bin < bins; bin++) {
        coherence.re[bin] = (float)spread_ear_modulation_rad(
            sqrt(square(coherence.re[bin]) + square(coherence.im[bin])));
    }
    return centre.phase_per_bin;
}

/** The Bessel function of the first kind, for orders 0 to 3 and arguments up to 1.3. */
static inline float bessel_j(int order, float x) {
    static const float FACTORIALS[] = {1, 1, 2, 6};
    const float half = x / 2;
    const float y = half * half;
    const float n = (float)order;
    const float power = (order % 2 ? half : 1) * (order > 1 ? y : 1);
    return power / FACTORIALS[order] *
           (1 - y / (n + 1) * (1 - y / (2 * n + 4) * (1 - y / (3 * n + 9))));
}

/**
 * Decorrelates the ears by phase alone, so that each has its own power at every frequency. Copies
 * that are weighted with Bessel functions swing the phase sinusoidally over frequency, in opposite
 * senses at the two ears.
 */
static void add_wide_to_ears(WaveformPan *pan, const Spread *spread, const FrameSignal *signal) {
    const float itd_rad_per_bin = prepare_wide_ears(pan, spread);
    const float *modulation_rad = spectra_row(&pan->wide_rows, COHERENCE).re;
    const Spectrum copies[] = {spectra_row(&pan->wide_rows, LEFT_COPY),
                               spectra_row(&pan->wide_rows, RIGHT_COPY)};
    for (int copy = -SIDE_COPIES; copy <= SIDE_COPIES; copy++) {
        for (int ear = 0; ear < 2; ear++) {
            const Spectrum filter = spectra_row(&pan->wide_rows, LEFT_FILTER + ear);
            const float sign = (copy < 0) == (ear == 0) ? 1 : -1;
            for (int bin = 0; bin < pan->fft_size / 2; bin++) {
                const float weight = bessel_j(abs(copy), sign * modulation_rad[bin]);
                copies[ear].re[bin] = weight * filter.re[bin];
                copies[ear].im[bin] = weight * filter.im[bin];
            }
        }
        add_copy(pan, signal, copy * pan->max_lead / SIDE_COPIES, 1);
        transform_frame(pan, signal);
        add_to_ears(pan,
                    &(BinauralFilter){copies[0].re, copies[1].re, itd_rad_per_bin, copies[0].im,
                                      copies[1].im},
                    signal->bus);
    }
}

void waveform_pan_points(WaveformPan *pan, const FramePanning *panning, const FrameSignal *signal) {
    const Hrtf *hrtf = pan->panner->hrtf;
    if (hrtf && hrtf->is_measured && panning->signal_count > 1) {
        add_wide_to_ears(pan, &panning->spread, signal);
        return;
    }
    for (int point = 0; point < panning->signal_count; point++) {
        add_point(pan, panning, signal, point);
    }
    if (panning->own_fraction > 0) {
        add_channel_signals(pan, panning, signal);
    }
}
