/*
 * The definitions of the public header's opaque types. Every public function that returns a status
 * brackets its work with call_begin and call_end.
 */
#pragma once

#include "os/file_system.h"
#include "os/locale.h"
#include "render/render.h"

#include <earshot/earshot.h>
#include <stdatomic.h>

enum { REMEMBERED_WARNINGS = 32 };

struct EarshotAssets {
    SharedAssetCache cache;
    atomic_int users;
};

/** Counts one more user, and returns `assets`, which may be NULL. */
EarshotAssets *assets_retain(EarshotAssets *assets);

struct EarshotContext {
    Diagnostics diagnostics;
    void (*warn)(void *data, const char *message); /**< the caller's; may be NULL */
    void *warn_data;
    RandomKey warned[REMEMBERED_WARNINGS]; /**< hashes of the current call's latest warnings */
    unsigned warning_count;
    Arena results; /**< the memory of the current call; emptied as the next begins */
    int threads;
    EarshotAssets *assets;  /**< may be NULL */
    Arena recordings;       /**< owns `diagnostics.recordings` */
    RenderSummary rendered; /**< of the last earshot_render or earshot_render_file */
    /** The file of the last earshot_render_file, which stems must not replace. */
    char mix_path[FILE_PATH_SIZE];
    const char *result; /**< the text for earshot_result; static, or in `results` */
    Locale *c_locale;
    Locale *caller_locale; /**< the thread's locale, which call_end restores */
};

struct EarshotScene {
    Arena arena;
    Scene scene;
    EarshotAssets *assets; /**< may be NULL */
    char (*channel_names)[CHANNEL_NAME_SIZE];
    bool *muted; /**< for each source, as set by earshot_scene_select */
    /**
     * The full-scale level after any "normalize"; NAN until the first render computes it. It is an
     * atomic behind a pointer, because concurrent renders of a const scene may store it.
     */
    _Atomic double *full_scale_db;
};

/**
 * Frees the previous call's results, and switches this thread to the C locale, so that numbers are
 * read and written with a decimal point.
 */
void call_begin(EarshotContext *context);

/**
 * Calls call_begin, checks the range of frames and fills `job`. The first render of a scene
 * computes its full-scale level, and later renders reuse the value.
 */
bool call_begin_job(EarshotContext *context, const EarshotScene *scene, int64_t first,
                    int64_t count, Job *job);

/** Restores the locale, and returns EARSHOT_OK if `ok`, or else the recorded error's status. */
EarshotStatus call_end(EarshotContext *context, bool ok);
