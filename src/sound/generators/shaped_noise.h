/*
 * Noise with a fixed spectral envelope, modulated in gain, pitch and tilt. It is the continuous
 * component of the generators. Also provides the stratified random signals that they modulate it
 * with. Functions that return bool fail only when memory runs out.
 */
#pragma once

#include "sound/level.h"

enum { SHAPED_NOISE_OCTAVES = 10 };

typedef struct {
    double gain;    /**< a factor on the amplitude */
    double pitch;   /**< a factor on the frequencies */
    double tilt_db; /**< dB per octave, pivoting at 1 kHz */
} Modulation;

/**
 * Returns the modulation at an instant. `level_query` is NULL while rendering, and set while the
 * long-term level is computed; pass it to control_at when reading a curve.
 */
typedef Modulation (*ModulationFunction)(const void *data, const Instant *instant,
                                         const LevelQuery *level_query);

typedef struct {
    SpectralEnvelope shape;     /**< in any scale: its power is normalised to 1 Pa² */
    NoiseResolution resolution; /**< selects the synthesis windows */
    ModulationFunction modulation;
    const void *data; /**< passed to `modulation` */

} ShapedNoise;

/**
 * Fills `shaped` from relative levels in the octave bands from 31.5 Hz to 16 kHz, which are
 * interpolated at third octaves.
 */
bool shaped_noise_of_octaves(Arena *arena, const double octaves_db[SHAPED_NOISE_OCTAVES],
                             ModulationFunction modulation, const void *data, ShapedNoise *shaped);

/**
 * Sets the noise of `sound` from a copy of `shaped`, whose envelope and data must outlive the
 * sound. For an event, set `sound->level.is_event` first.
 */
bool shaped_noise_make(Arena *arena, const SoundContext *context, const ShapedNoise *shaped,
                       Sound *sound);

/**
 * Calls shaped_noise_of_octaves and shaped_noise_make, and returns the new sound as a part with a
 * gain of 1.
 */
bool shaped_noise_part(Arena *arena, const SoundContext *context,
                       const double octaves_db[SHAPED_NOISE_OCTAVES], ModulationFunction modulation,
                       const void *data, Part *part);

/** The same for a modulation that is slow, unless the curve `control` makes it fast. */
bool shaped_noise_slow_part(Arena *arena, const SoundContext *context,
                            const double octaves_db[SHAPED_NOISE_OCTAVES],
                            ModulationFunction modulation, const void *data, const Curve *control,
                            Part *part);

/**
 * Returns value `index` of a stratified random sequence from -1 to 1: each block of eight has one
 * value in each eighth of the range. A sound modulated by it converges to its long-term level much
 * sooner than with independent values.
 */
double stratified_draw(RandomKey random, int64_t index);

/**
 * Evaluates a cubic B-spline with one stratified_draw per cycle. Its standard deviation is about
 * 0.4. Each `stream` gives an independent signal from the same key.
 */
double stratified_smooth_noise(RandomKey random, int stream, double cycles);
