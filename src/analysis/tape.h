/* A recording that is read once from start to end, with the samples around one place at hand. */
#pragma once

#include "io/audio_in.h"

typedef struct {
    AudioIn *in;
    int sample_rate;
    int reach;
    int capacity;
    float *samples;
    int64_t first;  /**< the index in the recording of samples[0] */
    int64_t loaded; /**< how much of the recording has been read */
    bool ended;     /**< `loaded` is then its length */
    double offset;  /**< the running mean, which is taken out */
} Tape;

bool tape_open(Arena *arena, const char *path, Tape *tape);

/** Must come once before tape_wind: how far to either side of its place the reader will look. */
bool tape_set_reach(Arena *arena, Tape *tape, int reach);

/** Moves forward to `place`. */
bool tape_wind(Tape *tape, int64_t place, Report *report);

/** Whether `place`, which was last wound to, lies in the recording. */
static inline bool tape_holds(const Tape *tape, int64_t place) {
    return place < tape->loaded;
}

/** Copies the `count` samples from `first` on. Past its ends the recording is mirrored. */
void tape_copy(const Tape *tape, int64_t first, int count, float *samples);
