/* The models that a scene names. Each is loaded once, however many sources play it. */
#pragma once

#include "sound/model.h"

typedef struct Shelved Shelved;

/** Starts as `{.arena = arena}`, which the models then last as long as. */
typedef struct {
    Arena *arena;
    Shelved *first;
} Shelf;

/** As SoundContext.find_model. A file that is a recording is analysed. */
bool shelf_find_model(void *shelf, const char *name, bool is_asset, const Model **model);
