/* The models and recordings that a scene names. Each is loaded once, however many sources play it.
 */
#pragma once

#include "sound/clip.h"
#include "sound/model.h"

typedef struct Shelved Shelved;
typedef struct ShelvedClip ShelvedClip;

/** Starts as `{arena, sample_rate}`. What it loads lasts as long as that arena. */
typedef struct {
    Arena *arena;
    int sample_rate; /**< the scene's */
    Shelved *first;
    ShelvedClip *first_clip;
} Shelf;

/** As SoundContext.find_model. A file that is a recording is analysed. */
bool shelf_find_model(void *shelf, const char *name, bool is_asset, const Model **model);

bool shelf_find_clip(void *shelf, const ClipName *name, const Clip **clip);
