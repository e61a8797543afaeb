/*
 * The `measure` command: sound levels (IEC 61672-1), loudness and true peak (ITU-R BS.1770), and
 * psychoacoustic metrics.
 */
#pragma once

#include "base/arena.h"

/**
 * Measures each channel of an audio file. `options` is NULL or a NULL-terminated list of
 * "name=value" for full-scale-db, normalization, history, thirds, psychoacoustic, loudness-only,
 * field and as. Each "file=PATH" adds a further file, and the result is then one table for all.
 * `*text` receives the results as text, CSV or JSON, and `arena` owns it. A file without
 * calibration is read as pascals, with a warning.
 */
bool measure_file(Arena *arena, const char *path, const char *const *options, const char **text);
