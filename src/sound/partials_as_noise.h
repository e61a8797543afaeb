/* A noise with the spectrum of a sound's partials, to stand in for tones that others mask. */
#pragma once

#include "sound/sound.h"

enum { MAX_PARTIALS_AS_NOISE = 64 };

/**
 * Fills `noise`, which keeps a pointer to `tonal`. That has at most MAX_PARTIALS_AS_NOISE partials,
 * of steady frequencies. Fails only if memory runs out.
 */
bool partials_as_noise(Arena *arena, const Sound *tonal, int sample_rate, Sound *noise);
