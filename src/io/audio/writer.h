/*
 * Audio file output through libsndfile: WAV, RF64, FLAC, CAF, AIFF, Ogg Vorbis and Opus. The files
 * are reproducible, since they hold no timestamp and their dither comes from a key.
 */
#pragma once

#include "base/arena.h"
#include "io/audio/format.h"
#include "math/random.h"

#include <stdint.h>

typedef struct AudioWriter AudioWriter;

/**
 * Starts a file in the container that the extension of `path` names. A WAV file too large for
 * 32-bit sizes, going by `format->frames`, becomes RF64. The file appears at audio_writer_finish,
 * and is otherwise discarded when `arena` is freed. `dither_key` seeds the dither of 16-bit
 * samples. Fails with ERROR_INPUT if the container cannot hold the format, and with ERROR_FILE if
 * the extension is unknown or the file cannot be created.
 */
bool audio_writer_open(Arena *arena, const char *path, const AudioFormat *format,
                       RandomKey dither_key, AudioWriter **writer);

/** Checks the extension and the format as audio_writer_open does, without creating a file. */
bool audio_writer_check(const char *path, const AudioFormat *format, Diagnostics *diagnostics);

/** The largest sample magnitude that does not clip, allowing for dither. Infinite for a file of
 * floats. */
double audio_writer_clip_limit(const AudioWriter *writer);

/** The setting that a user would change to avoid clipping, for the error message. */
typedef struct {
    const char *name;   /**< the key or flag, as the user writes it */
    double db;          /**< its current value */
    bool is_full_scale; /**< true for a full-scale level (higher is quieter), false for a gain */
} LevelSetting;

/**
 * Fails with ERROR_INPUT if the sample magnitude `peak` would clip. The message names `path` and a
 * value of the setting that avoids clipping.
 */
bool audio_writer_check_peak(const AudioWriter *writer, const char *path, double peak,
                             LevelSetting setting, Diagnostics *diagnostics);

/**
 * Dithers and quantises interleaved samples in place, for audio_writer_write. With a PCM encoding,
 * the buffer then holds 32-bit integers. `first_frame` counts from the start of the scene, so that
 * a rendered range gets the same dither as the whole scene. Thread-safe.
 */
void audio_writer_encode(const AudioWriter *writer, int64_t first_frame, int frames,
                         float *samples);

/** Appends `frames` frames that audio_writer_encode has prepared. */
bool audio_writer_write(AudioWriter *writer, const float *encoded, int frames,
                        Diagnostics *diagnostics);

/**
 * Encodes interleaved samples in place and appends them, for a caller that works in order on one
 * thread. Raises `*peak` to their largest magnitude. Once that clips, nothing more is written, so
 * pass it to audio_writer_check_peak before finishing the file.
 */
bool audio_writer_append(AudioWriter *writer, float *samples, int frames, double *peak,
                         Diagnostics *diagnostics);

/** Completes the header and moves the file to its path. Fails if that or any write has failed. */
bool audio_writer_finish(AudioWriter *writer, Diagnostics *diagnostics);
