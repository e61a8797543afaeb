#include "io/audio/reader.h"

#include "base/list.h"
#include "base/numbers.h"
#include "io/audio/channel_map.h"
#include "io/audio/ffmpeg.h"
#include "io/audio/memory_recording.h"
#include "io/audio/mpeg.h"
#include "io/audio/ogg.h"
#include "io/audio/wave_stream.h"
#include "os/file_system.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_FRAMES = 1024, MAX_SPEAKERS = 32 };

/** The limit on a sample's magnitude: far above any real sound, yet its square fits in a float. */
#define MAX_SAMPLE 1e9

struct AudioReader {
    const char *path;
    SNDFILE *sndfile;
    SF_INFO info;     /**< `channels` counts those that `map` puts out */
    MpegDecoder mpeg; /**< supplies the samples in place of `sndfile`, if it has a handle */
    const MemoryRecording *memory; /**< if set, there is no `sndfile` */
    ChannelMap map;
    bool has_no_speakers; /**< the channels are known not to feed loudspeakers */
    float *block;         /**< BLOCK_FRAMES interleaved frames, for mixing down */
    int64_t total_frames_read;
    double mono_energy;    /**< the sum of the squared mono samples so far */
    double channel_energy; /**< the same sum for each channel, averaged over the channels */
    bool ended;
    int channel; /**< the selected channel, from 1; 0 for the mean */
};

static void close_sndfile(void *sndfile) {
    sf_close(sndfile);
}

static int container_of(const AudioReader *reader) {
    return reader->info.format & SF_FORMAT_TYPEMASK;
}

/** MP3 may also be wrapped in a WAV file. */
static bool is_mpeg(const AudioReader *reader) {
    return container_of(reader) == SF_FORMAT_MPEG ||
           (reader->info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_MPEG_LAYER_III;
}

/** Leaves `*file` NULL for a pipe or a device, whose bytes can be read only once. */
static bool open_if_regular(Arena *arena, const char *path, FILE **file) {
    TRY(file_check_readable(path, arena->diagnostics));
    if (file_status(path).kind != FILE_REGULAR) {
        return true;
    }
    *file = file_open_for_reading(path);
    return *file ? file_adopt(arena, *file) : FAIL_FILE(arena->diagnostics, path, "read", errno);
}

/** Chooses by the file's content, since phones and downloads often give a wrong extension. */
static bool open_sndfile(Arena *arena, FILE *file, AudioReader *reader) {
    const FfmpegFormat *foreign = file ? ffmpeg_identify(file) : NULL;
    if (file && wave_is_oversized(file)) {
        TRY(wave_stream_open(arena, file, &reader->info, &reader->sndfile));
    } else if (!foreign || foreign->is_shared) {
        reader->sndfile = sf_open(reader->path, SFM_READ, &reader->info);
    }
    if (foreign && !reader->sndfile) {
        FILE *wave = NULL;
        TRY(ffmpeg_decode(arena, reader->path, foreign, &wave) &&
            wave_stream_open(arena, wave, &reader->info, &reader->sndfile));
    }
    TRY(reader->sndfile ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: not a recording that can be read, or a damaged one; save it as WAV, FLAC, "
             "AIFF, Ogg or MP3",
             reader->path));
    return arena_adopt(arena, reader->sndfile, close_sndfile);
}

/** Takes over from libsndfile if that would stop before the end of the file. */
static bool open_mpeg_if_longer(Arena *arena, FILE *file, AudioReader *reader) {
    MpegDecoder mpeg;
    TRY(mpeg_open(arena, file, &mpeg));
    if (mpeg.frames > reader->info.frames && mpeg.sample_rate == reader->info.samplerate &&
        mpeg.channels == reader->info.channels) {
        reader->mpeg = mpeg;
        reader->info.frames = mpeg.frames;
    }
    return true;
}

bool audio_reader_open(Arena *arena, const char *path, AudioReader **opened) {
    AudioReader *reader = NULL;
    FILE *file = NULL;
    TRY_ALLOC(arena, reader, 1);
    *opened = reader;
    reader->path = path;
    reader->memory = memory_recording_find(arena->diagnostics, path);
    if (reader->memory) {
        const AudioFormat *format = &reader->memory->format;
        reader->info = (SF_INFO){format->frames, format->sample_rate, format->channels};
    }
    TRY(reader->memory ||
        (open_if_regular(arena, path, &file) && open_sndfile(arena, file, reader)));
    TRY(!file || !is_mpeg(reader) || open_mpeg_if_longer(arena, file, reader));
    if (container_of(reader) == SF_FORMAT_OGG) {
        const AudioFormat format = audio_reader_format(reader);
        reader->has_no_speakers = file && ogg_has_discrete_channels(file);
        reader->map = channel_map_reorder(
            reader->has_no_speakers ? NULL : ogg_channel_order(&format), format.channels);
    }
    TRY_ALLOC(arena, reader->block,
              BLOCK_FRAMES * greater_count(reader->info.channels, MAX_MAPPED_CHANNELS));
    return true;
}

int audio_reader_sample_rate(const AudioReader *reader) {
    return reader->info.samplerate;
}

int audio_reader_channels(const AudioReader *reader) {
    return reader->info.channels;
}

bool audio_reader_select_channel(AudioReader *reader, int channel, Diagnostics *diagnostics) {
    reader->channel = channel;
    return channel <= reader->info.channels ||
           FAIL(diagnostics, ERROR_INPUT, "%s: the file has no channel %d; choose one from 1 to %d",
                reader->path, channel, reader->info.channels);
}

static bool knows_length(const AudioReader *reader) {
    return reader->info.frames > 0 && reader->info.frames < SF_COUNT_MAX;
}

/** Gets the SF_CHANNEL_MAP value of each channel. Returns false if the header has none. */
static bool read_speakers(const AudioReader *reader, int speakers[MAX_SPEAKERS]) {
    const int count = reader->info.channels;
    return count <= MAX_SPEAKERS && sf_command(reader->sndfile, SFC_GET_CHANNEL_MAP_INFO, speakers,
                                               count * (int)sizeof(int));
}

/** The file's WAVE channel mask, or the default for its channel count if it has no channel map. */
static uint32_t channel_mask(const AudioReader *reader) {
    static const int SPEAKERS_BY_BIT[] = {SF_CHANNEL_MAP_LEFT,
                                          SF_CHANNEL_MAP_RIGHT,
                                          SF_CHANNEL_MAP_CENTER,
                                          SF_CHANNEL_MAP_LFE,
                                          SF_CHANNEL_MAP_REAR_LEFT,
                                          SF_CHANNEL_MAP_REAR_RIGHT,
                                          SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER,
                                          SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER,
                                          SF_CHANNEL_MAP_REAR_CENTER,
                                          SF_CHANNEL_MAP_SIDE_LEFT,
                                          SF_CHANNEL_MAP_SIDE_RIGHT};
    static const uint32_t DEFAULT_MASKS[] = {[5] = 0x37, [6] = 0x3F, [8] = 0x63F}; // as in FLAC
    const int count = reader->info.channels;
    int map[MAX_SPEAKERS];
    if (reader->has_no_speakers) {
        return 0;
    }
    if (count == 7 &&
        (container_of(reader) == SF_FORMAT_OGG || container_of(reader) == SF_FORMAT_FLAC)) {
        return 0x70F; // Both define seven channels as 6.1.
    }
    if (!read_speakers(reader, map)) {
        return count < (int)COUNT_OF(DEFAULT_MASKS) ? DEFAULT_MASKS[count] : 0;
    }
    uint32_t mask = 0;
    for (size_t i = 0; i < (size_t)count * COUNT_OF(SPEAKERS_BY_BIT); i++) {
        const size_t bit = i % COUNT_OF(SPEAKERS_BY_BIT);
        mask |= map[i / COUNT_OF(SPEAKERS_BY_BIT)] == SPEAKERS_BY_BIT[bit] ? 1U << bit : 0;
    }
    return mask;
}

AudioFormat audio_reader_format(const AudioReader *reader) {
    if (reader->memory) {
        AudioFormat format = reader->memory->format;
        format.channels = reader->info.channels;
        return format;
    }
    AudioFormat format = {reader->info.samplerate,
                          reader->info.channels,
                          channel_mask(reader),
                          ENCODING_DEFAULT,
                          knows_length(reader) ? reader->info.frames : 0,
                          level_from_power(1)};
    SF_BROADCAST_INFO broadcast = {.version = 0};
    sf_command(reader->sndfile, SFC_GET_BROADCAST_INFO, &broadcast, sizeof broadcast);
    broadcast.description[sizeof broadcast.description - 1] = '\0';
    audio_format_parse_description(sf_get_string(reader->sndfile, SF_STR_COMMENT), &format);
    audio_format_parse_description(broadcast.description, &format);
    if (audio_format_is(&format, "speakers") || audio_format_is(&format, "microphones")) {
        format.channel_mask = 0;
    }
    return format;
}

bool audio_reader_is_fuma(const AudioReader *reader) {
    int speakers[MAX_SPEAKERS];
    if (reader->info.channels < 3 || reader->memory) {
        return false;
    }
    return sf_command(reader->sndfile, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT ||
           (read_speakers(reader, speakers) && speakers[0] == SF_CHANNEL_MAP_AMBISONIC_B_W) ||
           (path_has_extension(reader->path, ".amb") && !audio_reader_format(reader).name[0]);
}

bool audio_reader_convert_fuma(AudioReader *reader, Diagnostics *diagnostics) {
    const int channels = reader->info.channels;
    TRY(channel_map_from_fuma(channels, &reader->map) ||
        FAIL(diagnostics, ERROR_INPUT,
             "%s: not Furse-Malham B-format: it has %d channel%s; give a file of 3 to 9, 11 or 16 "
             "channels",
             reader->path, channels, channels > 1 ? "s" : ""));
    reader->info.channels = reader->map.outputs;
    reader->has_no_speakers = true;
    return true;
}

double audio_reader_progress(const AudioReader *reader) {
    return knows_length(reader)
               ? lesser((double)reader->total_frames_read / (double)reader->info.frames, 1)
               : 0;
}

/**
 * Detects a truncated file, which libsndfile opens without an error. The only evidence is a line in
 * its log such as "data : 17640 (should be 980)". A size near the maximum is ignored, since a file
 * written through a pipe claims that size.
 */
static bool header_claims_more_data(const AudioReader *reader) {
    static const char *const CHUNKS[] = {"\ndata : ", " SSND : "};
    static const char SIZE_MISMATCH[] = " (should be ";
    char log[8192] = "";
    sf_command(reader->sndfile, SFC_GET_LOG_INFO, log, sizeof log);
    for (size_t i = 0; i < COUNT_OF(CHUNKS); i++) {
        const char *line = strstr(log, CHUNKS[i]);
        char *after = NULL;
        const long long claimed = line ? strtoll(line + strlen(CHUNKS[i]), &after, 10) : 0;
        if (claimed > 0 && claimed < 0x7FFF0000 &&
            strncmp(after, SIZE_MISMATCH, strlen(SIZE_MISMATCH)) == 0) {
            return claimed > strtoll(after + strlen(SIZE_MISMATCH), NULL, 10);
        }
    }
    return false;
}

static void warn_if_truncated(const AudioReader *reader, const Diagnostics *diagnostics) {
    const bool length_is_estimate = is_mpeg(reader) && !reader->mpeg.handle;
    const bool stops_early = knows_length(reader) && !length_is_estimate &&
                             reader->total_frames_read < reader->info.frames;
    const bool size_has_wrapped =
        container_of(reader) == SF_FORMAT_AIFF && file_status(reader->path).bytes > UINT32_MAX;
    if (stops_early || size_has_wrapped || reader->mpeg.failed || sf_error(reader->sndfile) ||
        header_claims_more_data(reader)) {
        diagnostics_warning(
            diagnostics, "%s: the file is truncated or damaged; only its first %.5g s are used",
            reader->path, (double)reader->total_frames_read / reader->info.samplerate);
    }
}

/**
 * The mean of N uncorrelated channels has 1 / N of one channel's power. A mean more than 6 dB below
 * that indicates cancellation. The mean of Ambisonics depends on the direction.
 */
static void warn_if_channels_cancel(const AudioReader *reader, const Diagnostics *diagnostics) {
    const AudioFormat format = audio_reader_format(reader);
    if (!reader->channel && format.channels > 1 && audio_format_is(&format, "ambisonics")) {
        diagnostics_warning(
            diagnostics,
            "%s: the mean of Ambisonic channels is not the sound pressure; use channel 1 alone",
            reader->path);
    } else if (!reader->channel &&
               reader->mono_energy * reader->info.channels < 0.25 * reader->channel_energy) {
        diagnostics_warning(diagnostics,
                            "%s: its channels are out of phase and cancel in their mean; save one "
                            "channel alone and use that",
                            reader->path);
    }
}

static int read_from_source(AudioReader *reader, float *samples, int max_frames) {
    if (reader->memory) {
        const int channels = reader->memory->format.channels;
        const int64_t frames =
            lesser_count(max_frames, reader->info.frames - reader->total_frames_read);
        memcpy(samples, reader->memory->samples + reader->total_frames_read * channels,
               (size_t)(frames * channels) * sizeof(float));
        return (int)frames;
    }
    return reader->mpeg.handle ? mpeg_read(&reader->mpeg, samples, max_frames)
                               : (int)sf_readf_float(reader->sndfile, samples, max_frames);
}

int audio_reader_read_unchecked(AudioReader *reader, float *samples, int max_frames,
                                const Diagnostics *diagnostics) {
    if (reader->ended) {
        return 0;
    }
    const int frames = read_from_source(reader, samples, max_frames);
    channel_map_apply(&reader->map, samples, frames);
    reader->total_frames_read += frames;
    reader->ended = frames < max_frames;
    if (reader->ended && !reader->memory) {
        warn_if_truncated(reader, diagnostics);
    }
    return frames;
}

static bool fail_sample(const AudioReader *reader, float sample, int64_t frame,
                        Diagnostics *diagnostics) {
    const double time_s = (double)frame / reader->info.samplerate;
    if (isfinite(sample)) {
        return FAIL(diagnostics, ERROR_INPUT,
                    "%s: the sample at %.3f s is %g, but its magnitude must be below %g; scale the "
                    "recording down, or repair the sample",
                    reader->path, time_s, (double)sample, MAX_SAMPLE);
    }
    return FAIL(diagnostics, ERROR_INPUT,
                "%s: the sample at %.3f s is infinite or not a number; repair or cut it",
                reader->path, time_s);
}

bool audio_reader_read_frames(AudioReader *reader, float *samples, int max_frames, int *frames_read,
                              Diagnostics *diagnostics) {
    *frames_read = audio_reader_read_unchecked(reader, samples, max_frames, diagnostics);
    for (int i = 0; i < *frames_read * reader->info.channels; i++) {
        if (!(fabsf(samples[i]) < MAX_SAMPLE)) {
            const int64_t frame =
                reader->total_frames_read - *frames_read + i / reader->info.channels;
            return fail_sample(reader, samples[i], frame, diagnostics);
        }
    }
    return true;
}

static void mix_down(AudioReader *reader, int frames, float *samples) {
    const int channels = reader->info.channels;
    if (channels == 1) { // One channel cannot cancel, so its energy is not needed.
        memcpy(samples, reader->block, (size_t)frames * sizeof(float));
        return;
    }
    for (int i = 0; i < frames; i++) {
        double sum = 0;
        for (int c = 0; c < channels; c++) {
            sum += reader->block[i * channels + c];
            reader->channel_energy += square(reader->block[i * channels + c]) / channels;
        }
        samples[i] = reader->channel ? reader->block[i * channels + reader->channel - 1]
                                     : (float)(sum / channels);
        reader->mono_energy += square(samples[i]);
    }
}

bool audio_reader_read_mono(AudioReader *reader, float *samples, int max_frames, int *frames_read,
                            Diagnostics *diagnostics) {
    *frames_read = 0;
    while (*frames_read < max_frames && !reader->ended) {
        int frames = 0;
        TRY(audio_reader_read_frames(reader, reader->block,
                                     (int)lesser_count(max_frames - *frames_read, BLOCK_FRAMES),
                                     &frames, diagnostics));
        mix_down(reader, frames, samples + *frames_read);
        *frames_read += frames;
        if (reader->ended) {
            warn_if_channels_cancel(reader, diagnostics);
        }
    }
    return true;
}

bool audio_reader_read_all(Arena *arena, AudioReader *reader, size_t max_samples, float **samples,
                           int64_t *frames) {
    List list = {.item_size = (size_t)reader->info.channels * sizeof(float)};
    const size_t max_frames = max_samples / (size_t)reader->info.channels;
    bool ok = true;
    while (ok && !reader->ended && list.count <= max_frames) {
        float *block = list_grow(&list, BLOCK_FRAMES, arena->diagnostics);
        int count = 0;
        ok = block &&
             audio_reader_read_frames(reader, block, BLOCK_FRAMES, &count, arena->diagnostics);
        list.count -= ok ? (size_t)(BLOCK_FRAMES - count) : 0;
    }
    *samples = list.items;
    *frames = (int64_t)list.count;
    TRY(list_move_to_arena(&list, arena) && ok);
    TRY(*frames > 0 ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: the recording is empty; choose a file that has samples", reader->path));
    return (size_t)*frames <= max_frames ||
           FAIL(arena->diagnostics, ERROR_INPUT,
                "%s: longer than the limit of %.5g s; shorten the recording", reader->path,
                (double)max_frames / reader->info.samplerate);
}
