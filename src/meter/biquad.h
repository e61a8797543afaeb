/* One second-order section. */
#pragma once

#include <math.h>

typedef struct {
    double b0, b1, b2, a1, a2;
} Biquad;

/** Transposed direct form II. `state` holds two values. */
static inline double biquad_step(const Biquad *q, double *state, double x) {
    const double y = q->b0 * x + state[0];
    state[0] = q->b1 * x + state[1] - q->a1 * y;
    state[1] = q->b2 * x - q->a2 * y;
    return y;
}

/** In silence a filter would decay into denormal numbers, which are very slow. */
static inline void flush_tiny(double *values, int count) {
    for (int i = 0; i < count; i++) {
        values[i] = fabs(values[i]) < 1e-60 ? 0 : values[i];
    }
}
