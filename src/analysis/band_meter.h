/* The power in each of a model's bands, through one window. */
#pragma once

#include "analysis/tape.h"
#include "base/fft.h"
#include "sound/model.h"

/** A frequency belongs to `band` and the one above, by shares that add up to 1. */
typedef struct {
    int band;
    float upper_share;
} BandPlace;

BandPlace band_place(const Model *model, double hz);

typedef struct {
    int window;
    int bins; /**< those above have no share */
    Fft *fft;
    float *taper, *samples, *spectrum;
    BandPlace *places;
    float *weights;
} BandMeter;

/** Meters the share of the spectrum that goes through `layer`. */
bool band_meter_open(Arena *arena, const Model *model, const Layering *layering, int layer,
                     BandMeter *meter);

/** Adds the powers in Pa² about `place`. `power_pa2` has one spare item after the last band. */
void band_meter_add(BandMeter *meter, const Tape *tape, int64_t place, double *power_pa2);
