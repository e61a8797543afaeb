/* Short-time power spectra of a recording, as received or with the Doppler shift undone. */
#pragma once

#include "fit/pass_recording.h"
#include "math/fft.h"

/** The third octaves from 25 Hz to 20 kHz, and the indices of some of them. */
enum {
    THIRD_COUNT = 30,
    THIRD_63_HZ = 4,
    THIRD_100_HZ = 6,
    THIRD_200_HZ = 9,
    THIRD_1_KHZ = 16,
    THIRD_8_KHZ = 25
};

/** The exact centre of a third octave. `band` ± 0.5 gives its edges. */
static inline double third_hz(double band) {
    return 1000 * pow(10, (band - THIRD_1_KHZ) / 10);
}

/** The number of third octaves that lie below half the sample rate. */
int third_count_below_nyquist(int sample_rate);

/** Computes spectra with a Hann window. */
typedef struct {
    const PassRecording *recording;
    int window; /**< in samples */
    int bins;   /**< window / 2 */
    double window_s, bin_hz;
    Fft *fft;
    float *taper, *samples, *spectrum;
} SpectrumAnalyzer;

/** `window` must be even. `recording` must outlive the analyzer. */
bool spectrum_analyzer_open(Arena *arena, const PassRecording *recording, int window,
                            SpectrumAnalyzer *analyzer);

/** Writes the power in Pa² of each bin of the frame about `time_s`. Beyond the file is silence. */
void spectrum_received(const SpectrumAnalyzer *analyzer, double time_s, float *power_pa2);

/**
 * As spectrum_received, after resampling the frame to the source's clock. A steady tone that the
 * source emits at f · `pitch` then lies at f throughout the frame.
 */
void spectrum_emitted(const SpectrumAnalyzer *analyzer, const PassGeometry *pass, double time_s,
                      double pitch, float *power_pa2);

/** Sums a spectrum into `count` third octaves, after multiplying its frequencies by `factor`. */
void spectrum_thirds(const SpectrumAnalyzer *analyzer, const float *power_pa2, double factor,
                     int count, double *thirds_pa2);

/** Estimates the mean power that the first `bins` bins would have without any tones. */
void spectrum_noise_floor(const float *power_pa2, int bins, float *floor_pa2);

/** The times of analysis frames, in ascending order. */
typedef struct {
    int count;
    double *times_s;
} FrameTimes;

/**
 * Places frames wholly within `span`. The step is `spacing` times the source's distance divided by
 * its speed, so distant frames are sparse. Frames overlap by at most half.
 */
bool frame_times_make(Arena *arena, const SpectrumAnalyzer *analyzer, const PassGeometry *pass,
                      TimeSpan span, double spacing, FrameTimes *frames);
