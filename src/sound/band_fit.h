/* A smooth spectrum that measures given levels in IEC 61260 bands once it is synthesised. */
#pragma once

#include "base/arena.h"
#include "sound/envelope.h"

#define LOWEST_BAND_HZ 12.5
#define HIGHEST_BAND_HZ 63000

enum { MAX_BANDS = 41 };

typedef struct {
    int per_octave;              /**< 1 or 3 */
    double power_pa2[MAX_BANDS]; /**< band 0 is at 8 Hz; an empty band has 0 */
} Bands;

/** Exact, in base ten. A half band more or less gives an edge. */
double band_centre_hz(const Bands *bands, double band);
int band_nearest(const Bands *bands, double hz);

bool band_fit(Arena *arena, const Bands *bands, const Layering *layering, Envelope *envelope);
