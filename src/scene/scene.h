/*
 * Reads and validates a scene. Rendering never changes a Scene, so any number of threads may share
 * one.
 */
#pragma once

#include "scene/output.h"
#include "scene/reverb.h"
#include "scene/source.h"

typedef struct {
    const char *name; /**< the path of the scene's file */
    int64_t frames;   /**< the duration, in samples of each channel */
    RandomKey random; /**< from the seed; all other random keys branch from this one */
    Quality quality;
    Output output;
    Listener listener;
    Environment environment;
    const Enclosure
        *enclosure; /**< NULL without a room. `environment` is then what lies outside it */
    const Source *window_source;  /**< the room's window as a source without a sound; may be NULL */
    const Reverb *reverb;         /**< may be NULL. With a room, it belongs to the outside */
    double max_receiver_height_m; /**< the greatest height of any receiver; 0 without a ground */
    int source_count;
    Source *sources; /**< groups are replaced by their members */
    int input_count;
    const char **inputs;   /**< the paths of the scene's file and of every file that it uses */
    const char *log_notes; /**< what was understood of each log, as lines of text */
} Scene;

static inline int scene_receiver_count(const Scene *scene) {
    return scene->output.microphones ? scene->output.panner.channels : 1;
}

/** The trajectories of the receivers: the microphones in that format, and otherwise the listener.
 */
static inline const Trajectory *scene_receivers(const Scene *scene) {
    return scene->output.microphones ? scene->output.microphones : &scene->listener.trajectory;
}

/** The top level of a scene file, from which the schema is generated. */
extern const Type SCENE_TYPE;

/** What identifies a scene in a batch's manifest. */
typedef struct {
    Digest digest; /**< of the preprocessed document and of every file that it names */
    int64_t seed;
    int parameter_count;
    const char **names, **values; /**< of the parameters, as text */
} SceneIdentity;

/** The input of scene_parse. */
typedef struct {
    const char *name; /**< the file's path, for messages and to resolve relative file names */
    char *text;       /**< the file's contents, which parsing modifies in place */
    const char *const *settings; /**< "path=value" strings, ending with NULL; may be NULL */
    SharedAssetCache *shared;    /**< may be NULL; otherwise it must outlive the scene */
    SceneIdentity *identity;     /**< an optional result; may be NULL */
} SceneRequest;

/**
 * Reads a scene and loads the files that it names. The scene and its identity belong to `arena`,
 * whose diagnostics receive any error and warnings.
 */
bool scene_parse(Arena *arena, const SceneRequest *request, Scene *scene);

/** Fails if writing to `path` would overwrite one of the scene's input files. */
bool scene_check_not_input(const Scene *scene, const char *path, Diagnostics *diagnostics);

/**
 * Fills `muted`, which has one flag for each source, so that only the sources and groups in `names`
 * sound. `names` ends with NULL; if it is NULL itself, no source is muted. An unknown name is an
 * error, and leaves `muted` unchanged.
 */
bool scene_select_sources(const Scene *scene, const char *const *names, bool *muted,
                          Diagnostics *diagnostics);
