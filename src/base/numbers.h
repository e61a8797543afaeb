/* Units, constants and small arithmetic. */
#pragma once

#include <math.h>
#include <stdint.h>

#define PI 3.14159265358979323846
#define RADIANS_PER_DEGREE (PI / 180)
#define NEPERS_PER_DB 0.11512925464970228
#define REFERENCE_PA 20e-6
#define T60_NEPERS 6.907755278982137 // a fall of 60 dB

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline double square(double x) {
    return x * x;
}

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double x, double low, double high) {
    return lesser(greater(x, low), high);
}

static inline int64_t lesser_count(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t greater_count(int64_t a, int64_t b) {
    return a > b ? a : b;
}

/** Division that rounds down for negative numbers too. `divisor` is positive. */
static inline int64_t floor_divide(int64_t number, int64_t divisor) {
    return number / divisor - (number % divisor < 0);
}

static inline double lerp(double from, double to, double share) {
    return from + (to - from) * share;
}

/** 0 up to x = 0, 1 from x = 1, and a rise without corners between. */
static inline double smooth_step(double x) {
    const double u = clamp(x, 0, 1);
    return u * u * (3 - 2 * u);
}

static inline double gain_from_db(double db) {
    return exp(db * NEPERS_PER_DB);
}

/** Mean square pressure in Pa² of a sound pressure level. */
static inline double power_from_level(double level_db) {
    return square(REFERENCE_PA * gain_from_db(level_db));
}

static inline double level_from_power(double power_pa2) {
    return 10 * log10(power_pa2 / square(REFERENCE_PA));
}

/** Index of the last of `count` rising values that is at most `x`; -1 if there is none. */
static inline int last_at_most(const double *values, int count, double x) {
    int low = -1;
    int high = count;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        if (values[middle] <= x) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}
