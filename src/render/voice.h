/* A sound that may be heard in the chunk being rendered, and what reaches the listener of it. */
#pragma once

#include "scene/scene.h"
#include "spatial/spread.h"

/** Factors that a frame leaves out because they change too fast for it. */
typedef enum { PER_SAMPLE_GAIN = 1, PER_SAMPLE_SPREADING = 2, PER_SAMPLE_GATE = 4 } PerSample;

typedef struct {
    const Source *source;
    const Sound *sound;
    RandomKey random;
    Emitter emitter;
    double gain;
    double first_s, last_s; /**< it is heard only between these */
    int partial_window;
    unsigned partial_per_sample;
} Voice;

Voice voice_of_source(const Scene *scene, const Source *source);

static inline bool voice_is_heard(const Voice *voice, double from_s, double to_s) {
    return to_s > voice->first_s && from_s < voice->last_s;
}

/** PER_SAMPLE_GATE if the voice is not fully on throughout this time, else 0. */
unsigned voice_gating(const Voice *voice, double from_s, double to_s);

Arrival voice_arrival(const Scene *scene, const Voice *voice, const Pose *pose);

/** All that is the same at every frequency, but for the factors in `per_sample`. */
double voice_gain(const Voice *voice, const Arrival *arrival, unsigned per_sample);

void voice_spread(const Voice *voice, const Arrival *arrival, const Pose *pose, Spread *spread);

/** The PerSample factors, for `count` samples from `first`. Both are multiples of 8. */
void voice_sample_gains(const Scene *scene, const Voice *voice, unsigned per_sample, int64_t first,
                        int count, float *gains);
