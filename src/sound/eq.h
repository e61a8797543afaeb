/* A gain against frequency, whose points may each follow a curve. */
#pragma once

#include "motion/curve.h"

enum { MAX_EQ_POINTS = 64 };

typedef struct {
    int count;       /**< 0: flat */
    double *octaves; /**< log2 of each frequency */
    Curve *db;
} Eq;

/** Reads into an Eq. */
extern const Type EQ_TYPE;

/** The curves at one time. */
typedef struct {
    const Eq *eq;
    double db[MAX_EQ_POINTS];
} EqNow;

void eq_at(const Eq *eq, double time_s, EqNow *now);
double eq_power_gain(const EqNow *now, double hz);

/** The quickest change of any point, in dB a second. */
double eq_slope(const Eq *eq);
