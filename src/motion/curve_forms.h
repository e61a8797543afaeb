/* The ways of writing a curve, for curve.c. Each type's `read` fills a Curve. */
#pragma once

#include "motion/curve.h"

extern const Type CURVE_LIST_TYPE, CURVE_POINTS_TYPE, CURVE_ADSR_TYPE;
extern const Type CURVE_LFO_TYPE, CURVE_RANDOM_TYPE, CURVE_FILE_TYPE;

static inline Antiderivative antiderivative_of(double (*at)(const void *, double),
                                               const void *data) {
    return (Antiderivative){at, data, at(data, 0)};
}
