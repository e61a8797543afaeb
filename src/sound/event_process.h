/*
 * A stream of events, Poisson or periodic, with random levels, pitches and positions. The events of
 * any time interval follow from the random key alone, so no state is kept.
 */
#pragma once

#include "sound/sound.h"

typedef struct {
    const Sound *event; /**< the sound of each event; it or the gate must have a finite end */
    Gate gate;          /**< applied to each event, on the event's clock */
    Curve rate;         /**< events per second */
    bool regular;       /**< periodic, with an event at time 0, instead of Poisson */
    /**
     * Levels lie within ±`spread_db`. Their probability density falls exponentially, by the factor
     * e^`rarity` from the softest to the loudest, so 0 gives a uniform distribution.
     */
    double spread_db, rarity;
    double spread_octaves; /**< pitches are uniform within ± this */
    double db_per_octave;  /**< the change of an event's level with its random pitch */
    Curve gain, pitch;     /**< factors on amplitude and frequency, read at each event's start */
    Vec3 area_m;           /**< events lie in a box with these sides, centred on the source */
} EventProcess;

/** Returns a Poisson process whose events do not vary in level, pitch or offset. */
EventProcess event_process_of(const Sound *event, Curve rate);

/**
 * Makes `sound` an endless stream of events, from a copy of `process`. The rate must have been
 * through curve_prepare_integral. Fails if out of memory.
 */
bool event_process_make(Arena *arena, const EventProcess *process, Sound *sound);

/**
 * Prepares the integral of the rate, and makes the stream as a part. The part's gain gives it the
 * unweighted power `power_pa2` at `reference_rate` events per second and a process gain of 1. On
 * failure, reports an error at `node` and returns false.
 */
bool event_process_make_part(Reader *reader, const cJSON *node, const SoundContext *context,
                             EventProcess *process, double reference_rate, double power_pa2,
                             Part *part);

/**
 * Returns an event with the random level, pitch and position that `key` selects. It starts at time
 * 0, and the process's gate and curves are not applied.
 */
Part event_process_draw(const EventProcess *process, RandomKey key);
