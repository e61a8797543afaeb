/* A gain against frequency, whose points may each follow a curve. */
#pragma once

#include "motion/curve.h"

/** Its numbers are log2 of the frequencies, and its curves in dB. With none it is flat. */
typedef CurvePairs Eq;

/** Reads into an Eq. */
extern const Type EQ_TYPE;

/** The curves at one time. */
typedef struct {
    const Eq *eq;
    double db[MAX_CURVE_PAIRS];
} EqNow;

void eq_at(const Eq *eq, double time_s, EqNow *now);
double eq_power_gain(const EqNow *now, double hz);

/** The quickest change of any point, in dB a second. */
double eq_slope(const Eq *eq);
