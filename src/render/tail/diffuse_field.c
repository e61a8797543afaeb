#include "render/tail/diffuse_field.h"

#include "math/fft.h"
#include "sound/envelope.h"

#include <string.h>

/** The samples of all channels together. Their spectra take 8 bytes for each. */
#define MAX_TAIL_SAMPLES 1e8

/** The sphere is sampled in this many directions. */
enum { PANNER_DIRECTIONS = 2048, HRTF_DIRECTIONS = 256 };

/** Above this frequency, the ears' signals in a diffuse field are unrelated. */
#define MAX_COHERENT_HZ 2500.0

/** Keeps the factorisation finite for microphones that coincide. */
#define MIN_PIVOT 1e-9

enum { PHASES = 256, PHASES_PER_DRAW = 8 };

bool tail_spectrum_open(Arena *arena, int length, int window, TailSpectrum *spectrum) {
    *spectrum = (TailSpectrum){length, window};
    TRY_ALLOC(arena, spectrum->amplitudes, tail_spectrum_frames(spectrum) * window / 2);
    TRY_ALLOC(arena, spectrum->envelope, length);
    return true;
}

bool tail_response_open(Arena *arena, int channels, int length, TailResponse *response) {
    *response = (TailResponse){channels, length};
    TRY((double)channels * length <= MAX_TAIL_SAMPLES ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "the tail of the \"room\" or \"reverb\" is too long for %d channels; lower its "
             "\"rt60\", use fewer channels, or lower the sample rate",
             channels));
    TRY_ALLOC(arena, response->samples, (size_t)channels * (size_t)length);
    return true;
}

/**
 * For each bin, the lower triangular factor of the channels' covariance, row by row. Channels that
 * are unrelated have only their gains, which are the same for all bins.
 */
typedef struct {
    int channels;
    bool is_diagonal;
    float *factors;
} Mixing;

static size_t triangle(int rows) {
    return (size_t)rows * (size_t)(rows + 1) / 2;
}

static Vec3 spiral_direction(int index, int count) {
    const double z = 1 - (2 * index + 1.0) / count;
    const double angle = index * PI * (3 - sqrt(5));
    return (Vec3){sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z};
}

/**
 * Spherical harmonics are orthogonal. Loudspeakers are kept unrelated too, since neighbours that
 * shared sound would make the field at the listener less diffuse.
 */
static void mix_panned(const Panner *panner, float *gains) {
    float one[MAX_CHANNELS];
    for (int i = 0; i < PANNER_DIRECTIONS; i++) {
        panner->gains(panner->data, spiral_direction(i, PANNER_DIRECTIONS), one);
        for (int c = 0; c < panner->channels; c++) {
            gains[c] += one[c] * one[c] / PANNER_DIRECTIONS;
        }
    }
    for (int c = 0; c < panner->channels; c++) {
        gains[c] = sqrtf(gains[c]);
    }
}

/** The rows hold the left power, the cross-spectrum and the right power until they are factorised.
 */
static void mix_ears(const Output *output, int window, float (*factors)[3]) {
    const Hrtf *hrtf = output->panner.hrtf;
    const double bin_hz = (double)output->sample_rate / window;
    for (int i = 0; i < HRTF_DIRECTIONS; i++) {
        const HrtfBlend blend = hrtf_blend(hrtf, spiral_direction(i, HRTF_DIRECTIONS));
        for (int bin = 0; bin < window / 2; bin++) {
            double gains[2];
            hrtf_blend_magnitudes(hrtf, &blend, (double)bin / window, gains);
            factors[bin][0] += (float)square(gains[0]) / HRTF_DIRECTIONS;
            factors[bin][2] += (float)square(gains[1]) / HRTF_DIRECTIONS;
            factors[bin][1] += bin * bin_hz > MAX_COHERENT_HZ
                                   ? 0
                                   : (float)(gains[0] * gains[1] *
                                             cos(2 * hrtf_blend_phase(hrtf, &blend, bin * bin_hz,
                                                                      output->sample_rate))) /
                                         HRTF_DIRECTIONS;
        }
    }
    for (float(*row)[3] = factors; row < factors + window / 2; row++) {
        (*row)[0] = sqrtf((*row)[0]);
        (*row)[1] /= (*row)[0] + 1e-20F;
        (*row)[2] = sqrtf(fmaxf((*row)[2] - (*row)[1] * (*row)[1], 0));
    }
}

/** The Cholesky factor of the coherence sin(kd) / kd between points a distance d apart. */
static void mix_microphones(const Output *output, double wavenumber_per_m, double *exact,
                            float *factor) {
    for (int i = 0; i < output->panner.channels; i++) {
        double *row = exact + triangle(i);
        for (int j = 0; j <= i; j++) {
            const double *other = exact + triangle(j);
            const double phase =
                1e-12 + wavenumber_per_m * vec_distance(output->microphones[i].uniform.position_m,
                                                        output->microphones[j].uniform.position_m);
            double rest = sin(phase) / phase + (i == j) * 1e-6;
            for (int k = 0; k < j; k++) {
                rest -= row[k] * other[k];
            }
            row[j] = i == j ? sqrt(greater(rest, MIN_PIVOT)) : rest / other[j];
            factor[triangle(i) + (size_t)j] = (float)row[j];
        }
    }
}

static bool mixing_open(Arena *arena, const Output *output, double speed_of_sound_mps, int window,
                        Mixing *mixing) {
    const int channels = output->panner.channels;
    double *exact = NULL;
    *mixing = (Mixing){channels, !output->microphones && !output->panner.hrtf};
    TRY_ALLOC(arena, mixing->factors,
              mixing->is_diagonal ? (size_t)channels : triangle(channels) * (size_t)window / 2);
    TRY_ALLOC(arena, exact, triangle(channels));
    if (mixing->is_diagonal) {
        mix_panned(&output->panner, mixing->factors);
    } else if (output->panner.hrtf) {
        mix_ears(output, window, (float(*)[3])mixing->factors);
    }
    for (int bin = 0; output->microphones && bin < window / 2; bin++) {
        mix_microphones(output, 2 * PI * bin * output->sample_rate / window / speed_of_sound_mps,
                        exact, mixing->factors + (size_t)bin * triangle(channels));
    }
    return true;
}

typedef struct {
    const TailSpectrum *spectrum;
    Mixing mixing;
    Fft *inverse;
    float phasors[PHASES][2];
    float *streams; /**< [channels][window]: independent spectra of one frame */
    float *mixed, *samples, *taper;
} Synthesis;

/** A fixed magnitude with a random phase scatters less in energy than Gaussian noise does. */
static void draw_stream(const Synthesis *synthesis, int frame, RandomKey random, float *stream) {
    const int bins = synthesis->spectrum->window / 2;
    const float *amplitudes = synthesis->spectrum->amplitudes + (size_t)frame * (size_t)bins;
    RandomKey bits = 0;
    for (int bin = 0; bin < bins; bin++) {
        bits = bin % PHASES_PER_DRAW ? bits / PHASES
                                     : random_branch(random, (int64_t)frame * bins + bin);
        stream[2 * bin] = amplitudes[bin] * synthesis->phasors[bits % PHASES][0];
        stream[2 * bin + 1] = amplitudes[bin] * synthesis->phasors[bits % PHASES][1];
    }
}

static void mix_channel(const Synthesis *synthesis, int channel) {
    const Mixing *mixing = &synthesis->mixing;
    const size_t window = (size_t)synthesis->spectrum->window;
    memset(synthesis->mixed, 0, (window + 2) * sizeof(float));
    for (size_t i = 2; i < window; i++) {
        const float *row = mixing->factors + i / 2 * triangle(mixing->channels) + triangle(channel);
        for (size_t stream = mixing->is_diagonal ? (size_t)channel : 0; stream <= (size_t)channel;
             stream++) {
            synthesis->mixed[i] += (mixing->is_diagonal ? mixing->factors[channel] : row[stream]) *
                                   synthesis->streams[stream * window + i];
        }
    }
}

static void add_frame(const Synthesis *synthesis, int frame, RandomKey random,
                      TailResponse *response) {
    const TailSpectrum *spectrum = synthesis->spectrum;
    const int window = spectrum->window;
    const int first = (frame - 1) * window / 2;
    for (int c = 0; c < response->channels; c++) {
        float *stream = synthesis->streams + (size_t)c * (size_t)window;
        draw_stream(synthesis, frame, random_branch(random, c), stream);
        if (c == 0 && spectrum->first_spectra) {
            memcpy(stream, spectrum->first_spectra + (size_t)frame * (size_t)(window + 2),
                   (size_t)window * sizeof(float));
        }
        mix_channel(synthesis, c);
        fft_inverse(synthesis->inverse, synthesis->mixed, synthesis->samples);
        float *sum = response->samples + (size_t)c * (size_t)response->length;
        for (int i = first < 0 ? -first : 0; i < window && first + i < response->length; i++) {
            sum[first + i] +=
                synthesis->samples[i] * synthesis->taper[i] * spectrum->envelope[first + i];
        }
    }
}

bool diffuse_field_synthesize(Arena *arena, const Output *output, double speed_of_sound_mps,
                              const TailSpectrum *spectrum, RandomKey random,
                              TailResponse *response) {
    const int window = spectrum->window;
    Synthesis synthesis = {spectrum};
    TRY(tail_response_open(arena, output->panner.channels, spectrum->length, response) &&
        mixing_open(arena, output, speed_of_sound_mps, window, &synthesis.mixing) &&
        fft_plan(arena, window, FFT_INVERSE, &synthesis.inverse));
    TRY_ALLOC(arena, synthesis.streams, response->channels * window);
    TRY_ALLOC(arena, synthesis.mixed, window + 2);
    TRY_ALLOC(arena, synthesis.samples, window);
    TRY_ALLOC(arena, synthesis.taper, window);
    for (int i = 0; i < window; i++) {
        synthesis.taper[i] = (float)vorbis_window(i, window);
    }
    for (int i = 0; i < PHASES; i++) {
        synthesis.phasors[i][0] = (float)cos(2 * PI * i / PHASES);
        synthesis.phasors[i][1] = (float)sin(2 * PI * i / PHASES);
    }
    for (int frame = 0; frame < tail_spectrum_frames(spectrum); frame++) {
        add_frame(&synthesis, frame, random, response);
    }
    return true;
}
