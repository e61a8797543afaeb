/* Recordings that the library's caller holds in memory, and that stand in for audio files. */
#pragma once

#include "base/diagnostics.h"
#include "io/audio/format.h"
#include "os/file_system.h"

struct MemoryRecording {
    const char *name;
    const float *samples; /**< interleaved */
    AudioFormat format;
    const MemoryRecording *next;
};

/**
 * Finds the recording that `path` names, or returns NULL. The folder is ignored, since a scene puts
 * its own folder before each file name.
 */
static inline const MemoryRecording *memory_recording_find(const Diagnostics *diagnostics,
                                                           const char *path) {
    const MemoryRecording *recording = diagnostics->recordings;
    while (recording && strcmp(recording->name, path_base_name(path)) != 0) {
        recording = recording->next;
    }
    return recording;
}
