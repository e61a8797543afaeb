/*
 * Partials: peaks that are followed from window to window, and kept only if they last and are
 * steadier than noise could be. Each takes the power of its lobe, and leaves the floor.
 */
#pragma once

#include "analysis/sieve.h"
#include "sound/model.h"

typedef struct Lobe Lobe;

typedef struct {
    int sample_rate;
    int window;
    int most;       /**< at once */
    int64_t length; /**< of the recording; at least a window */
    /* What tracks_find leaves for tracks_remove. */
    size_t lobe_count, next_lobe;
    Lobe *lobes;
    int margin; /**< at each end, where no window could take the partials out */
    Sieve sieve;
} Tracking;

/** Fills the model's tracks, and their hop. */
bool tracks_find(Arena *arena, Arena *scratch, Feed feed, Tracking *tracking, Model *model);

/** `*left` gives the same samples again, without those partials. */
bool tracks_remove(Arena *scratch, Feed feed, Tracking *tracking, Feed *left);
