/*
 * earshot: renders a JSON scene to calibrated multichannel, Ambisonic or binaural sound.
 * SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The library never prints or exits. A call that fails returns a status other than EARSHOT_OK, and
 * leaves a message with the place and the cure in its context. Text is UTF-8.
 *
 * A context serves one thread at a time. Any number of contexts may render one scene at once.
 */
#ifndef EARSHOT_EARSHOT_H
#define EARSHOT_EARSHOT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EARSHOT_API __attribute__((visibility("default")))

typedef struct EarshotContext EarshotContext;
typedef struct EarshotScene EarshotScene;

typedef enum {
    EARSHOT_OK,
    EARSHOT_BAD_INPUT,  /**< a scene, a file's content or an argument is wrong */
    EARSHOT_FILE_ERROR, /**< a file cannot be opened or written */
    EARSHOT_NO_MEMORY,
    EARSHOT_CANCELLED /**< the progress callback asked to stop */
} EarshotStatus;

/** As "1.2.3". */
EARSHOT_API const char *earshot_version(void);

/* Contexts */

/** NULL if memory ran out. */
EARSHOT_API EarshotContext *earshot_context_new(void);
EARSHOT_API void earshot_context_free(EarshotContext *context);

/** Why the last call failed; "" if it did not. It lasts until the next call with this context. */
EARSHOT_API const char *earshot_error(const EarshotContext *context);

/** Callbacks run on the calling thread. Without this one, warnings are dropped. */
EARSHOT_API void earshot_on_warning(EarshotContext *context,
                                    void (*warn)(void *data, const char *message), void *data);

/** `done` runs from 0 to 1. Returning other than 0 cancels the call, and no file is written. */
EARSHOT_API void earshot_on_progress(EarshotContext *context,
                                     int (*progress)(void *data, double done), void *data);

/** The most threads that a call may use; 0, the default, is one for each processor. */
EARSHOT_API void earshot_set_threads(EarshotContext *context, int threads);

/* Scenes */

/**
 * Reads and checks a scene, and all that it names. `settings` is NULL, or a list that ends with
 * NULL of changes such as "output.format=mono" and "sources.car.level_db=80".
 */
EARSHOT_API EarshotStatus earshot_scene_load(EarshotContext *context, const char *path,
                                             const char *const *settings, EarshotScene **scene);

/** The same from text. Messages call it `path`, and the files that it names lie beside that. */
EARSHOT_API EarshotStatus earshot_scene_parse(EarshotContext *context, const char *text,
                                              const char *path, const char *const *settings,
                                              EarshotScene **scene);

EARSHOT_API void earshot_scene_free(EarshotScene *scene);

EARSHOT_API int64_t earshot_scene_frames(const EarshotScene *scene);
EARSHOT_API int earshot_scene_channels(const EarshotScene *scene);
EARSHOT_API int earshot_scene_sample_rate(const EarshotScene *scene);

/**
 * From now on only these sources sound. The list ends with NULL; a NULL list brings all back.
 * This is the one call that changes a scene, so no render of it may be running.
 */
EARSHOT_API EarshotStatus earshot_scene_select(EarshotContext *context, EarshotScene *scene,
                                               const char *const *source_names);

/* Rendering. Any range gives those samples of the whole, whatever the number of threads. */

/** Fills frames × channels interleaved floats, in units of full scale: pascals by default. */
EARSHOT_API EarshotStatus earshot_render(EarshotContext *context, const EarshotScene *scene,
                                         int64_t first_frame, int64_t frames, float *samples);

/** The container follows the extension. On failure an earlier file of that name stays as it was. */
EARSHOT_API EarshotStatus earshot_render_file(EarshotContext *context, const EarshotScene *scene,
                                              int64_t first_frame, int64_t frames,
                                              const char *path);

/**
 * The last render's unweighted level: of the pressure for mono and Ambisonics, of the summed power
 * for loudspeakers, of the mean of the ears for binaural. Silence gives minus infinity.
 */
EARSHOT_API double earshot_rendered_level_db(const EarshotContext *context);
EARSHOT_API double earshot_rendered_peak_dbfs(const EarshotContext *context);

/* Analysis */

/**
 * Writes the model of a recording. `options` is NULL, or a list that ends with NULL of the flags
 * of `earshot analyze`, as in "window=2048".
 */
EARSHOT_API EarshotStatus earshot_analyze(EarshotContext *context, const char *audio_path,
                                          const char *model_path, const char *const *options);

/* What comes with earshot. `*text` lasts until the next call with the same context. */

/** The JSON Schema of scenes. */
EARSHOT_API EarshotStatus earshot_schema(EarshotContext *context, const char **text);

/** The example scene of that name; for NULL, a line for each with its name and what it shows. */
EARSHOT_API EarshotStatus earshot_example(EarshotContext *context, const char *name,
                                          const char **text);

#ifdef __cplusplus
}
#endif

#endif
