/*
 * earshot: renders a JSON scene to calibrated multichannel, Ambisonic or binaural sound.
 * SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The library never prints or exits. A call that fails returns a status other than EARSHOT_OK, and
 * leaves a message with the place and the cure in its context. Text is UTF-8.
 *
 * A context serves one thread at a time. Any number of contexts may render one scene at once.
 * No thread of the library outlives a call, so a process may fork between calls.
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
typedef struct EarshotStream EarshotStream;
typedef struct EarshotAssets EarshotAssets;

typedef enum {
    EARSHOT_OK,
    EARSHOT_BAD_INPUT,  /**< a scene, a file's content or an argument is wrong */
    EARSHOT_FILE_ERROR, /**< a file cannot be opened or written */
    EARSHOT_NO_MEMORY,
    EARSHOT_CANCELLED, /**< the progress callback asked to stop */
    EARSHOT_DIFFERENT  /**< from earshot_compare or earshot_test, whose result says how */
} EarshotStatus;

/** As "1.2.3". */
EARSHOT_API const char *earshot_version(void);

/* Contexts */

/** NULL if memory ran out. */
EARSHOT_API EarshotContext *earshot_context_new(void);
EARSHOT_API void earshot_context_free(EarshotContext *context);

/** Why the last call failed; "" if it did not. It lasts until the next call with this context. */
EARSHOT_API const char *earshot_error(const EarshotContext *context);

/**
 * Where in a scene the last error lies: its file, its line from 1, and its key, as in
 * "sources.car.level_db". They are "" or 0 where that is unknown.
 */
EARSHOT_API const char *earshot_error_file(const EarshotContext *context);
EARSHOT_API int earshot_error_line(const EarshotContext *context);
EARSHOT_API const char *earshot_error_key(const EarshotContext *context);

/** The text that the last call gave, as its command would print it; else "". It lasts as long. */
EARSHOT_API const char *earshot_result(const EarshotContext *context);

/** Callbacks run on the calling thread. Without this one, warnings are dropped. */
EARSHOT_API void earshot_on_warning(EarshotContext *context,
                                    void (*warn)(void *data, const char *message), void *data);

/** `done` runs from 0 to 1. Returning other than 0 cancels the call. Only whole files remain. */
EARSHOT_API void earshot_on_progress(EarshotContext *context,
                                     int (*progress)(void *data, double done), void *data);

/** The most threads that a call may use; 0, the default, is one for each processor. */
EARSHOT_API void earshot_set_threads(EarshotContext *context, int threads);

/* Recordings in memory */

/**
 * Lets `name`, which has no slash, stand for these interleaved samples wherever this context reads
 * an audio file: in a scene, or in earshot_measure, earshot_analyze and earshot_fit, but not in a
 * batch. The samples are not copied, and must last as long as calls name them; a loaded scene no
 * longer needs them. A name may be given again. `options` is NULL, or describes the samples as a
 * file's header would: "full-scale-db=110" (default: pascals), "format=5.1" and
 * "normalization=n3d".
 */
EARSHOT_API EarshotStatus earshot_recording_add(EarshotContext *context, const char *name,
                                                const float *samples, int64_t frames, int channels,
                                                int sample_rate, const char *const *options);

/**
 * Writes such a recording to a file, with its calibration. The only option is the encoding, as in
 * "encoding=pcm24".
 */
EARSHOT_API EarshotStatus earshot_recording_save(EarshotContext *context, const char *name,
                                                 const char *path, const char *const *options);

/* Assets */

/**
 * A cache of the recordings, models and HRTF sets that scenes load, so that each is prepared, and
 * warned of, once. A file that changes is loaded again. Any number of contexts and threads may
 * share it. NULL if memory ran out.
 */
EARSHOT_API EarshotAssets *earshot_assets_new(void);

/** The memory is released once no context or scene uses it either. */
EARSHOT_API void earshot_assets_free(EarshotAssets *assets);

/** The scenes that this context loads from now on use `assets`, which may be NULL. */
EARSHOT_API void earshot_set_assets(EarshotContext *context, EarshotAssets *assets);

/* Scenes */

/**
 * Reads and checks a scene, and all that it names. `settings` is NULL, or a list that ends with
 * NULL of changes such as "speed=70", "output.format=mono" and "sources.car.level_db=80". The
 * result says what was understood of each log that the scene reads.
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

/** The value of "output.format". This text and those below last as long as the scene. */
EARSHOT_API const char *earshot_scene_format(const EarshotScene *scene);

/** "sn3d" or "n3d" for Ambisonics, and NULL for any other format. */
EARSHOT_API const char *earshot_scene_normalization(const EarshotScene *scene);

/** These count from 0, and give NULL past the end. A channel is called "L", "ACN 4" or the like. */
EARSHOT_API const char *earshot_scene_channel_name(const EarshotScene *scene, int channel);
EARSHOT_API const char *earshot_scene_source_name(const EarshotScene *scene, int source);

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

/** The same for one source alone, by its number: its stem. */
EARSHOT_API EarshotStatus earshot_render_source(EarshotContext *context, const EarshotScene *scene,
                                                int source, int64_t first_frame, int64_t frames,
                                                float *samples);

/**
 * Reads a scene block after block, from `first_frame` on. Every earshot_render has a fixed cost, so
 * a stream renders some seconds ahead: most reads are only a copy, and a few take long. The scene
 * must outlive it.
 */
EARSHOT_API EarshotStatus earshot_stream_open(EarshotContext *context, const EarshotScene *scene,
                                              int64_t first_frame, EarshotStream **stream);

/** `*frames_read` is less than `frames` only at the end of the scene, or after a failure. */
EARSHOT_API EarshotStatus earshot_stream_read(EarshotContext *context, EarshotStream *stream,
                                              int64_t frames, float *samples, int64_t *frames_read);
EARSHOT_API void earshot_stream_free(EarshotStream *stream);

/**
 * The container follows the extension. On failure an earlier file of that name stays as it was.
 * No call replaces a file that the scene reads.
 */
EARSHOT_API EarshotStatus earshot_render_file(EarshotContext *context, const EarshotScene *scene,
                                              int64_t first_frame, int64_t frames,
                                              const char *path);

/** A WAV file for each source that sounds, named after it. The folder is made if need be. */
EARSHOT_API EarshotStatus earshot_render_stems(EarshotContext *context, const EarshotScene *scene,
                                               int64_t first_frame, int64_t frames,
                                               const char *folder);

/** A CSV file with each such source's direction, distance and level, every 0.1 s. For a NULL path,
 * the table is the result. */
EARSHOT_API EarshotStatus earshot_render_labels(EarshotContext *context, const EarshotScene *scene,
                                                int64_t first_frame, int64_t frames,
                                                const char *path);

/**
 * The unweighted level of the last earshot_render or earshot_render_file: of the pressure for mono
 * and Ambisonics, of the summed power for loudspeakers, of the mean of the ears for binaural, or at
 * the first microphone. Silence gives minus infinity.
 */
EARSHOT_API double earshot_rendered_level_db(const EarshotContext *context);
EARSHOT_API double earshot_rendered_peak_dbfs(const EarshotContext *context);

/** The level that an RMS of 1 stood for in it, after any "normalize". */
EARSHOT_API double earshot_rendered_full_scale_db(const EarshotContext *context);

/*
 * The other commands. Each does what `earshot COMMAND --help` says. `options` is NULL, or a list
 * that ends with NULL of its flags without their dashes: "window=2048", "thirds=true", and
 * "as=json" for --json. A batch takes --format and --seed as "set=output.format=mono", and
 * earshot_measure takes each further file as "file=b.wav".
 */

EARSHOT_API EarshotStatus earshot_analyze(EarshotContext *context, const char *audio_path,
                                          const char *model_path, const char *const *options);
EARSHOT_API EarshotStatus earshot_fit(EarshotContext *context, const char *audio_path,
                                      const char *scene_path, const char *const *options);
EARSHOT_API EarshotStatus earshot_quantify(EarshotContext *context, const char *rig_path,
                                           const char *folder, const char *const *options);
EARSHOT_API EarshotStatus earshot_decode(EarshotContext *context, const char *ambix_path,
                                         const char *audio_path, const char *const *options);
EARSHOT_API EarshotStatus earshot_batch(EarshotContext *context, const char *scene_path,
                                        const char *pattern, const char *const *options);
EARSHOT_API EarshotStatus earshot_measure(EarshotContext *context, const char *audio_path,
                                          const char *const *options);
EARSHOT_API EarshotStatus earshot_compare(EarshotContext *context, const char *reference_path,
                                          const char *audio_path, const char *const *options);
EARSHOT_API EarshotStatus earshot_fingerprint(EarshotContext *context, const char *audio_path,
                                              const char *fingerprint_path,
                                              const char *const *options);
EARSHOT_API EarshotStatus earshot_test(EarshotContext *context, const char *folder,
                                       const char *const *options);
EARSHOT_API EarshotStatus earshot_report(EarshotContext *context, const EarshotScene *scene,
                                         const char *path, const char *const *options);
EARSHOT_API EarshotStatus earshot_calibrate(EarshotContext *context, const EarshotScene *scene,
                                            const char *path, const char *const *options);
EARSHOT_API EarshotStatus earshot_listen(EarshotContext *context, const char *manifest_path,
                                         const char *folder, const char *const *options);

/** `answer_paths` ends with NULL. */
EARSHOT_API EarshotStatus earshot_score(EarshotContext *context, const char *const *answer_paths,
                                        const char *const *options);

EARSHOT_API EarshotStatus earshot_schema(EarshotContext *context);

/** For a NULL name the result has a line for each example, with what it shows. */
EARSHOT_API EarshotStatus earshot_example(EarshotContext *context, const char *name);

#ifdef __cplusplus
}
#endif

#endif
