/* Octave and third-octave filters in the base-ten bands of IEC 61260, for one channel. */
#pragma once

#include <stddef.h>

enum { MAX_FILTERS = 32, FILTER_SECTIONS = 4 };

/** Eighth-order Butterworth bands, side by side so that the compiler can use vectors. */
typedef struct {
    int per_octave, count;
    double gain[MAX_FILTERS];
    double a1[FILTER_SECTIONS][MAX_FILTERS], a2[FILTER_SECTIONS][MAX_FILTERS];
    double states[FILTER_SECTIONS][2][MAX_FILTERS];
    double energy[MAX_FILTERS]; /**< the sum of each band's squares, which the caller may reset */
} FilterBank;

/** Octaves from 31.5 Hz or thirds from 20 Hz, up to 20 kHz, as far as the sample rate holds them.
 */
void filter_bank_open(int per_octave, int sample_rate, FilterBank *bank);

void filter_bank_add(FilterBank *bank, const float *samples, int frames, size_t stride);

/** As in 31.5 or 1250. */
double filter_nominal_hz(int per_octave, int band);
