/* The public functions of recordings in memory. */
#include "api/context.h"

#include "config/options.h"
#include "io/audio/memory_recording.h"
#include "io/audio/reader.h"

#include <stddef.h>
#include <string.h>

enum { MAX_RECORDING_CHANNELS = 1024, MAX_SAMPLE_RATE = 1000000, BLOCK_FRAMES = 4096 };

typedef struct {
    double full_scale_db;
    int format, normalization, encoding;
} RecordingOptions;

static const Key ADD_KEYS[] = {
    {"full-scale-db", &NUMBER_TYPE, offsetof(RecordingOptions, full_scale_db), NULL, -100, 300,
     "dB", NULL},
    {"format", &OUTPUT_FORMAT_TYPE, offsetof(RecordingOptions, format), NULL, 0, 0, NULL, NULL},
    {"normalization", &NORMALIZATION_TYPE, offsetof(RecordingOptions, normalization), NULL, 0, 0,
     NULL, NULL},
    {0},
};
static const Type ADD_TYPE = {.kind = KIND_OBJECT, .keys = ADD_KEYS};

static const Key SAVE_KEYS[] = {
    {"encoding", &ENCODING_TYPE, offsetof(RecordingOptions, encoding), NULL, 0, 0, NULL, NULL},
    {0},
};
static const Type SAVE_TYPE = {.kind = KIND_OBJECT, .keys = SAVE_KEYS};

static bool add_recording(EarshotContext *context, MemoryRecording recording,
                          const char *const *options) {
    Diagnostics *diagnostics = &context->diagnostics;
    AudioFormat *format = &recording.format;
    RecordingOptions chosen = {.format = -1};
    TRY((recording.name[0] && !strpbrk(recording.name, "/\\")) ||
        FAIL(diagnostics, ERROR_INPUT, "\"%s\" cannot name a recording; use a name without a slash",
             recording.name));
    TRY((recording.samples && format->frames > 0 && format->channels > 0 &&
         format->channels <= MAX_RECORDING_CHANNELS) ||
        FAIL(diagnostics, ERROR_INPUT,
             "%s: a recording needs at least one frame, and 1 to %d channels", recording.name,
             MAX_RECORDING_CHANNELS));
    TRY((format->sample_rate > 0 && format->sample_rate <= MAX_SAMPLE_RATE) ||
        FAIL(diagnostics, ERROR_INPUT, "%s: give a sample rate from 1 to %d Hz", recording.name,
             MAX_SAMPLE_RATE));
    TRY(options_read(&context->results, recording.name, options, &ADD_TYPE, &chosen));
    format->full_scale_db =
        isnan(chosen.full_scale_db) ? level_from_power(1) : chosen.full_scale_db;
    format->is_calibrated = true;
    format->is_n3d = chosen.normalization == 1;
    TRY(chosen.format < 0 || output_name_channels(chosen.format, format) ||
        FAIL(diagnostics, ERROR_INPUT, "%s: \"%s\" cannot have %d channels; correct the format",
             recording.name, format->name, format->channels));
    recording.next = diagnostics->recordings;
    TRY(recording.name = arena_copy_string(&context->recordings, recording.name));
    MemoryRecording *earlier =
        (MemoryRecording *)memory_recording_find(diagnostics, recording.name);
    if (earlier) {
        earlier->samples = recording.samples;
        earlier->format = recording.format;
        return true;
    }
    const MemoryRecording *added =
        arena_copy(&context->recordings, &recording, 1, sizeof recording);
    diagnostics->recordings = added ? added : diagnostics->recordings;
    return added != NULL;
}

EarshotStatus earshot_recording_add(EarshotContext *context, const char *name, const float *samples,
                                    int64_t frames, int channels, int sample_rate,
                                    const char *const *options) {
    const MemoryRecording recording = {
        name, samples, {sample_rate, channels, 0, ENCODING_DEFAULT, frames}};
    call_begin(context);
    return call_end(context, add_recording(context, recording, options));
}

static bool save_recording(Arena *arena, const char *name, const char *path,
                           const char *const *options) {
    Diagnostics *diagnostics = arena->diagnostics;
    RecordingOptions chosen = {.encoding = ENCODING_DEFAULT};
    AudioReader *in = NULL;
    AudioWriter *out = NULL;
    float *block = NULL;
    double peak = 0;
    TRY(memory_recording_find(diagnostics, name) ||
        FAIL(diagnostics, ERROR_INPUT, "no recording is called \"%s\"; add it first", name));
    TRY(options_read(arena, "save", options, &SAVE_TYPE, &chosen) &&
        audio_reader_open(arena, name, &in));
    AudioFormat format = audio_reader_format(in);
    format.encoding = (Encoding)chosen.encoding;
    TRY_ALLOC(arena, block, BLOCK_FRAMES * format.channels);
    TRY(audio_writer_open(arena, path, &format, random_named(0, "dither"), &out));
    for (int64_t first = 0; first < format.frames; first += BLOCK_FRAMES) {
        int count = 0;
        TRY(audio_reader_read_frames(in, block, BLOCK_FRAMES, &count, diagnostics) &&
            audio_writer_append(out, block, count, &peak, diagnostics) &&
            diagnostics_progress(diagnostics, audio_reader_progress(in)));
    }
    return audio_writer_check_peak(out, path, peak,
                                   (LevelSetting){"full_scale_db", format.full_scale_db, true},
                                   diagnostics) &&
           audio_writer_finish(out, diagnostics);
}

EarshotStatus earshot_recording_save(EarshotContext *context, const char *name, const char *path,
                                     const char *const *options) {
    call_begin(context);
    return call_end(context, save_recording(&context->results, name, path, options));
}
