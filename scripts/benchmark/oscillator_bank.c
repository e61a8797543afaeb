/*
 * oscillator_bank COUNT SECONDS: gliding sines to 16 channels, sample by sample, as fast as plain C
 * for this processor goes. It has no scene, no propagation and no file.
 */
#include <math.h>
#include <stdlib.h>

enum { SAMPLE_RATE = 48000, BLOCK = 256, LANES = 16, CHANNELS = 16, AT_ONCE = 8 };

#define GLIDE 0.01

/** Each lane is a phasor, which one multiplication turns by LANES samples. */
static void oscillate(double cycles, double per_sample, float *restrict samples) {
    float re[LANES] = {cosf((float)(2 * M_PI * (cycles - floor(cycles))))};
    float im[LANES] = {sinf((float)(2 * M_PI * (cycles - floor(cycles))))};
    float step_re = cosf((float)(2 * M_PI * per_sample));
    float step_im = sinf((float)(2 * M_PI * per_sample));
    for (int known = 1; known < LANES; known *= 2) {
        for (int lane = 0; lane < known; lane++) {
            re[known + lane] = re[lane] * step_re - im[lane] * step_im;
            im[known + lane] = re[lane] * step_im + im[lane] * step_re;
        }
        const float doubled = step_re * step_re - step_im * step_im;
        step_im *= 2 * step_re;
        step_re = doubled;
    }
    for (int first = 0; first < BLOCK; first += LANES) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) {
            samples[first + lane] = im[lane];
            const float turned = re[lane] * step_re - im[lane] * step_im;
            im[lane] = re[lane] * step_im + im[lane] * step_re;
            re[lane] = turned;
        }
    }
}

static void add_sines(int first, int count, double time_s, double seconds, float bus[][BLOCK]) {
    float samples[AT_ONCE][BLOCK] = {{0}};
    for (int i = 0; i < AT_ONCE && first + i < count; i++) {
        const double hz = 50 + 9950.0 * (first + i) / count;
        const double rise = GLIDE * time_s / seconds;
        oscillate(hz * time_s * (1 + rise / 2), hz * (1 + rise) / SAMPLE_RATE, samples[i]);
    }
    for (int channel = 0; channel < CHANNELS; channel++) {
        const float gain = 0.001F * (float)(channel + first);
        for (int n = 0; n < BLOCK; n++) {
            for (int i = 0; i < AT_ONCE; i++) {
                bus[channel][n] += (gain + (float)i) * samples[i][n];
            }
        }
    }
}

int main(int word_count, char **words) {
    if (word_count < 3) {
        return 1;
    }
    const int count = (int)strtol(words[1], NULL, 10);
    const double seconds = strtod(words[2], NULL);
    float sum = 0;
    for (long frame = 0; frame < lround(seconds * SAMPLE_RATE); frame += BLOCK) {
        float bus[CHANNELS][BLOCK] = {{0}};
        for (int first = 0; first < count; first += AT_ONCE) {
            add_sines(first, count, (double)frame / SAMPLE_RATE, seconds, bus);
        }
        sum +=
            bus[frame / BLOCK % CHANNELS][frame / BLOCK % BLOCK]; // or the work could be left out
    }
    return sum == 0;
}
