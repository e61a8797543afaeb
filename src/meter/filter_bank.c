#include "meter/filter_bank.h"

#include "base/numbers.h"
#include "meter/biquad.h"

#include <complex.h>

/** A Butterworth band passes a little more noise than its edges would, so it is made narrower. */
#define NOISE_NARROWING 0.97450

/** Thirds are numbered so that 30 is at 1 kHz. */
static int third_of(int per_octave, int band) {
    return per_octave == 1 ? 15 + 3 * band : 13 + band;
}

double filter_nominal_hz(int per_octave, int band) {
    static const double STEPS[] = {10, 12.5, 16, 20, 25, 31.5, 40, 50, 63, 80};
    const int third = third_of(per_octave, band);
    return STEPS[third % 10] * pow(10, floor(third / 10.0) - 1);
}

static void design(FilterBank *bank, int band, double low_cycles, double high_cycles) {
    const double low = tan(PI * low_cycles);
    const double high = tan(PI * high_cycles);
    const double width = (high - low) * NOISE_NARROWING;
    bank->gain[band] = 1;
    for (int i = 0; i < FILTER_SECTIONS; i++) {
        const double complex half = width / 2 * cexp(I * PI * (i < 2 ? 0.625 : 0.875));
        const double complex s = half + (i % 2 ? 1 : -1) * csqrt(half * half - low * high);
        const double complex pole = (1 + s) / (1 - s);
        bank->a1[i][band] = -2 * creal(pole);
        bank->a2[i][band] = square(cabs(pole));
        bank->gain[band] *= width / square(cabs(1 - s));
    }
}

void filter_bank_open(int per_octave, int sample_rate, FilterBank *bank) {
    const double half_band = pow(10, 0.15 / per_octave);
    *bank = (FilterBank){.per_octave = per_octave};
    for (; third_of(per_octave, bank->count) <= 43; bank->count++) {
        const double cycles = pow(10, third_of(per_octave, bank->count) / 10.0) / sample_rate;
        if (cycles > 0.43) {
            break;
        }
        design(bank, bank->count, cycles / half_band, lesser(cycles * half_band, 0.495));
    }
}

void filter_bank_add(FilterBank *bank, const float *samples, int frames, size_t stride) {
    const int count = (bank->count + 1) / 2 * 2;
    for (size_t i = 0; i < (size_t)frames; i++) {
        const double sample = samples[i * stride];
        for (int band = 0; band < count; band++) {
            double x = sample * bank->gain[band];
            for (int s = 0; s < FILTER_SECTIONS; s++) { // each has a zero at 0 Hz and at Nyquist
                const double y = x + bank->states[s][0][band];
                bank->states[s][0][band] = bank->states[s][1][band] - bank->a1[s][band] * y;
                bank->states[s][1][band] = -x - bank->a2[s][band] * y;
                x = y;
            }
            bank->energy[band] += x * x;
        }
        for (int s = 0; s < 2 * FILTER_SECTIONS && i % 256 == 0; s++) {
            flush_tiny(bank->states[s / 2][s % 2], count);
        }
    }
}
