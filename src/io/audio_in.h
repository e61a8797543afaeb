/* Reads any recording that libsndfile knows, a block at a time, as the mean of its channels. */
#pragma once

#include "base/arena.h"

#include <stdint.h>

typedef struct AudioIn AudioIn;

/** The file stays open as long as `arena`. */
bool audio_in_open(Arena *arena, const char *path, AudioIn **in);

int audio_in_sample_rate(const AudioIn *in);

int audio_in_channels(const AudioIn *in);

/** Reads only this channel, counted from 1; 0 is the mean again. */
bool audio_in_select(AudioIn *in, int channel, Report *report);

/** The share of the file that has been read; 0 if its length is not known. */
double audio_in_progress(const AudioIn *in);

/** Reads up to `wanted` frames; fewer means the end. Warns there if the file was cut short. */
bool audio_in_read(AudioIn *in, float *samples, int wanted, int *got, Report *report);
