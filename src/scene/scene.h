/* A scene that has been read and checked. Rendering never changes it. */
#pragma once

#include "scene/output.h"
#include "scene/source.h"

typedef struct {
    int64_t frames;
    RandomKey random;
    Output output;
    Listener listener;
    World world;
    double highest_receiver_m; /**< known only over ground */
    int source_count;
    Source *sources;
} Scene;

static inline int scene_receiver_count(const Scene *scene) {
    return scene->output.microphones ? scene->output.panner.channels : 1;
}

/** The microphones, or else the listener. */
static inline const Path *scene_receivers(const Scene *scene) {
    return scene->output.microphones ? scene->output.microphones : &scene->listener.path;
}

extern const Type SCENE_TYPE;

/**
 * Reads `text`, changing it in place, with "path=value" `settings` on top. `name` is the file's:
 * messages give it, and other files are found beside it. The scene lasts as long as `arena`.
 */
bool scene_parse(Arena *arena, const char *name, char *text, const char *const *settings,
                 Scene *scene);

/** Mutes all but the named sources and groups. The list ends with NULL; a NULL list mutes none. */
bool scene_select(Scene *scene, const char *const *names, Report *report);
