/* Recognises the frequency weighting in the words of a sound level meter's table. */
#pragma once

#include <stdbool.h>

/** A frequency weighting of IEC 61672-1. */
typedef enum {
    BAND_WEIGHTING_Z,
    BAND_WEIGHTING_A,
    BAND_WEIGHTING_C,
    BAND_WEIGHTING_UNSTATED
} BandWeighting;

/**
 * Whether a text names a weighting, as "LAeq", "dB(A)", "A-weighted" and "Weighting: A" do.
 * `weighting` is its letter in lower case.
 */
bool names_weighting(const char *text, char weighting);

/** The weighting that a text names. If it names several, Z comes first and then A. */
BandWeighting weighting_named(const char *text);
