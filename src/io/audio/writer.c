#include "io/audio/writer.h"

#include "base/numbers.h"
#include "base/strings.h"
#include "base/suggest.h"
#include "io/audio/ogg.h"
#include "io/audio/wave_header.h"
#include "os/atomic_file.h"
#include "os/file_system.h"

#include <sndfile.h>
#include <stdio.h>
#include <string.h>

/** The most sample data that 32-bit size fields allow, with a margin for the header. */
#define RIFF_MAX_BYTES (0xFFFFFFFFLL - 65536)

typedef struct {
    const char *extension;
    int code; /**< libsndfile's major format */
    int max_channels;
    bool has_float;
    int codec; /**< libsndfile's subtype in an Ogg container, and otherwise 0 */
} Container;

static const Container CONTAINERS[] = {
    {".wav", SF_FORMAT_WAVEX, 1024, true},
    {".rf64", SF_FORMAT_RF64, 1024, true},
    {".flac", SF_FORMAT_FLAC, 8, false},
    {".caf", SF_FORMAT_CAF, 1024, true},
    {".aiff", SF_FORMAT_AIFF, 1024, true},
    {".aif", SF_FORMAT_AIFF, 1024, true},
    {".ogg", SF_FORMAT_OGG, 255, true, SF_FORMAT_VORBIS},
    {".opus", SF_FORMAT_OGG, 255, true, SF_FORMAT_OPUS},
};

static const struct {
    int code;
    int bits;
} ENCODINGS[] = {
    [ENCODING_FLOAT] = {SF_FORMAT_FLOAT, 32},
    [ENCODING_PCM16] = {SF_FORMAT_PCM_16, 16},
    [ENCODING_PCM24] = {SF_FORMAT_PCM_24, 24},
};

struct AudioWriter {
    const char *path;
    AudioFormat format;
    RandomKey dither_key;
    int64_t appended_frames; /**< by audio_writer_append */
    int container;           /**< libsndfile's major format */
    int codec;               /**< as in Container */
    OggBuffer ogg;
    AtomicFile *file;
    int64_t offset; /**< libsndfile's read and write offset in `file` */
    SNDFILE *sndfile;
};

/* Virtual I/O callbacks. libsndfile's own I/O loses errors that occur while closing a file. */

static sf_count_t io_length(void *data) {
    return atomic_file_size(((AudioWriter *)data)->file);
}

static sf_count_t io_tell(void *data) {
    return ((AudioWriter *)data)->offset;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *data) {
    AudioWriter *writer = data;
    if (whence != SEEK_SET) {
        offset += whence == SEEK_CUR ? writer->offset : io_length(data);
    }
    writer->offset = offset;
    return offset;
}

static sf_count_t io_read(void *bytes, sf_count_t size, void *data) {
    AudioWriter *writer = data;
    const sf_count_t count =
        (sf_count_t)atomic_file_read(writer->file, writer->offset, bytes, (size_t)size);
    writer->offset += count;
    return count;
}

static sf_count_t io_write(const void *bytes, sf_count_t size, void *data) {
    AudioWriter *writer = data;
    const bool ok = atomic_file_write(writer->file, writer->offset, bytes, (size_t)size);
    writer->offset += size;
    return ok ? size : 0;
}

static void close_sndfile(void *resource) {
    AudioWriter *writer = resource;
    if (writer->sndfile) {
        sf_close(writer->sndfile);
        writer->sndfile = NULL;
    }
}

static bool find_container(const char *path, const Container **found, Diagnostics *diagnostics) {
    const char *dot = strrchr(path, '.');
    Suggestion suggestion = {.typed = dot ? dot : ""};
    for (size_t i = 0; i < COUNT_OF(CONTAINERS); i++) {
        if (string_compare_nocase(suggestion.typed, CONTAINERS[i].extension) == 0) {
            *found = &CONTAINERS[i];
            return true;
        }
        suggestion_add_candidate(&suggestion, CONTAINERS[i].extension);
    }
    const FileKind kind = file_status(path).kind;
    if (kind != FILE_ABSENT && kind != FILE_REGULAR) { // such as /dev/null
        *found = &CONTAINERS[0];
        return true;
    }
    return FAIL(diagnostics, ERROR_FILE,
                "%s: earshot cannot write audio files with this extension; %s", path,
                suggestion_hint(&suggestion));
}

/** Chooses the container and the encoding, and checks that the container can hold the audio. */
static bool resolve_format(AudioWriter *writer, Diagnostics *diagnostics) {
    const Container *container = NULL;
    AudioFormat *format = &writer->format;
    TRY(find_container(writer->path, &container, diagnostics));
    writer->codec = container->codec;
    TRY(!writer->codec ||
        ogg_check_format(writer->path, writer->codec == SF_FORMAT_OPUS, format, diagnostics));
    if (format->encoding == ENCODING_DEFAULT || writer->codec) {
        format->encoding = container->has_float ? ENCODING_FLOAT : ENCODING_PCM24;
    }
    if (format->encoding == ENCODING_FLOAT && !container->has_float) {
        return FAIL(diagnostics, ERROR_INPUT,
                    "%s cannot hold float samples; set \"encoding\" to \"pcm24\", or write .wav",
                    writer->path);
    }
    if (format->channels > container->max_channels) {
        return FAIL(diagnostics, ERROR_INPUT, "%s can hold %d channels, not %d; write .wav or .caf",
                    writer->path, container->max_channels, format->channels);
    }
    const int64_t bytes = format->frames * format->channels * ENCODINGS[format->encoding].bits / 8;
    writer->container = container->code;
    if (writer->container == SF_FORMAT_AIFF && bytes > RIFF_MAX_BYTES / 2) {
        return FAIL(diagnostics, ERROR_INPUT,
                    "%s would exceed AIFF's 2 GiB limit; write .wav or .caf", writer->path);
    }
    if (writer->container == SF_FORMAT_WAVEX && bytes > RIFF_MAX_BYTES) {
        writer->container = SF_FORMAT_RF64;
    }
    return true;
}

/**
 * Labels the channels of a CAF or AIFF file, which is possible only for layouts that the container
 * defines. A WAVE file gets its channel mask from wave_header_finish instead.
 */
static void set_channel_map(const AudioWriter *writer) {
    static const int SPEAKERS_BY_BIT[] = {SF_CHANNEL_MAP_LEFT,      SF_CHANNEL_MAP_RIGHT,
                                          SF_CHANNEL_MAP_CENTER,    SF_CHANNEL_MAP_LFE,
                                          SF_CHANNEL_MAP_REAR_LEFT, SF_CHANNEL_MAP_REAR_RIGHT};
    int map[COUNT_OF(SPEAKERS_BY_BIT)];
    int count = 0;
    for (unsigned bit = 0; bit < COUNT_OF(SPEAKERS_BY_BIT); bit++) {
        if (writer->format.channel_mask >> bit & 1U) {
            map[count++] = SPEAKERS_BY_BIT[bit];
        }
    }
    if (count == writer->format.channels && count > 1) {
        sf_command(writer->sndfile, SFC_SET_CHANNEL_MAP_INFO, map, count * (int)sizeof(int));
    }
}

static bool fail_with_sndfile_error(const AudioWriter *writer, Diagnostics *diagnostics) {
    TRY(atomic_file_check(writer->file, diagnostics));
    return FAIL(diagnostics, ERROR_FILE, "%s: cannot write: %s Try a .wav file", writer->path,
                sf_strerror(writer->sndfile));
}

static bool is_wave(const AudioWriter *writer) {
    return writer->container == SF_FORMAT_WAVEX || writer->container == SF_FORMAT_RF64;
}

/** Stores the format's name and calibration, and whatever else the container can say of it. */
static bool set_metadata(Arena *arena, AudioWriter *writer) {
    if (is_wave(writer)) {
        return wave_header_prepare(arena, writer->sndfile, &writer->format);
    }
    char description[DESCRIPTION_SIZE];
    audio_format_describe(&writer->format, description);
    sf_set_string(writer->sndfile, SF_STR_COMMENT, description);
    if (writer->codec) {
        return ogg_buffer_open(arena, writer->sndfile, writer->codec == SF_FORMAT_OPUS,
                               &writer->format, &writer->ogg);
    }
    set_channel_map(writer);
    return true;
}

bool audio_writer_check(const char *path, const AudioFormat *format, Diagnostics *diagnostics) {
    return resolve_format(&(AudioWriter){.path = path, .format = *format}, diagnostics);
}

bool audio_writer_open(Arena *arena, const char *path, const AudioFormat *format,
                       RandomKey dither_key, AudioWriter **opened) {
    AudioWriter *writer = NULL;
    TRY_ALLOC(arena, writer, 1);
    *opened = writer;
    writer->path = path;
    writer->format = *format;
    writer->dither_key = dither_key;
    TRY(resolve_format(writer, arena->diagnostics));
    TRY(atomic_file_open(arena, path, &writer->file));
    TRY(arena_adopt(arena, writer, close_sndfile));
    SF_VIRTUAL_IO io = {io_length, io_seek, io_read, io_write, io_tell};
    SF_INFO info = {.samplerate = format->sample_rate, .channels = format->channels};
    info.format = writer->container |
                  (writer->codec ? writer->codec : ENCODINGS[writer->format.encoding].code);
    writer->sndfile = sf_open_virtual(&io, SFM_WRITE, &info, writer);
    if (!writer->sndfile) {
        return fail_with_sndfile_error(writer, arena->diagnostics);
    }
    // The PEAK chunk holds a timestamp, so it must go. Some containers omit it only if it is first
    // switched on and then off.
    sf_command(writer->sndfile, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_TRUE);
    sf_command(writer->sndfile, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    return set_metadata(arena, writer);
}

/** The number of quantisation steps from 0 to full scale. */
static double full_scale_steps(const AudioWriter *writer) {
    return ldexp(1, ENCODINGS[writer->format.encoding].bits - 1);
}

double audio_writer_clip_limit(const AudioWriter *writer) {
    if (writer->format.encoding == ENCODING_FLOAT) {
        return writer->codec ? 1 : INFINITY;
    }
    return 1 - (writer->format.encoding == ENCODING_PCM16 ? 2 : 1) / full_scale_steps(writer);
}

/**
 * Dither with a triangular distribution from -1 to 1 quantisation steps, which makes the mean and
 * the power of the rounding error independent of the signal.
 */
static double tpdf_dither(RandomKey key, int64_t index) {
    const RandomKey bits = random_branch(key, index);
    return ((double)(bits >> 32U) - (double)(uint32_t)bits) * 0x1p-32;
}

void audio_writer_encode(const AudioWriter *writer, int64_t first_frame, int frames,
                         float *samples) {
    const AudioFormat *format = &writer->format;
    if (format->encoding == ENCODING_FLOAT) {
        return;
    }
    // libsndfile's rounding differs between containers, so the samples are rounded here.
    const double steps = full_scale_steps(writer);
    for (int64_t i = 0; i < (int64_t)frames * format->channels; i++) {
        double value = samples[i] * steps;
        // Digital silence, such as the LFE channel, gets no dither.
        if (format->encoding == ENCODING_PCM16 && value != 0) {
            value += tpdf_dither(writer->dither_key, first_frame * format->channels + i);
        }
        const int32_t word = (int32_t)(clamp(rint(value), -steps, steps - 1) * (0x1p31 / steps));
        memcpy(&samples[i], &word, sizeof word);
    }
}

bool audio_writer_write(AudioWriter *writer, const float *encoded, int frames,
                        Diagnostics *diagnostics) {
    if (writer->codec) {
        return ogg_buffer_write(&writer->ogg, encoded, frames)
                   ? atomic_file_check(writer->file, diagnostics)
                   : fail_with_sndfile_error(writer, diagnostics);
    }
    const sf_count_t written = writer->format.encoding == ENCODING_FLOAT
                                   ? sf_writef_float(writer->sndfile, encoded, frames)
                                   : sf_writef_int(writer->sndfile, (const int *)encoded, frames);
    return written == frames ? atomic_file_check(writer->file, diagnostics)
                             : fail_with_sndfile_error(writer, diagnostics);
}

bool audio_writer_append(AudioWriter *writer, float *samples, int frames, double *peak,
                         Diagnostics *diagnostics) {
    for (int i = 0; i < frames * writer->format.channels; i++) {
        *peak = greater(*peak, fabsf(samples[i]));
    }
    audio_writer_encode(writer, writer->appended_frames, frames, samples);
    writer->appended_frames += frames;
    return *peak > audio_writer_clip_limit(writer) ||
           audio_writer_write(writer, samples, frames, diagnostics);
}

bool audio_writer_finish(AudioWriter *writer, Diagnostics *diagnostics) {
    TRY(!writer->codec || ogg_buffer_flush(&writer->ogg) ||
        fail_with_sndfile_error(writer, diagnostics));
    close_sndfile(writer);
    if (is_wave(writer)) {
        wave_header_finish(writer->file, &writer->format);
    } else if (writer->codec) {
        ogg_set_serial(writer->file, (uint32_t)writer->dither_key >> 1U);
    }
    return atomic_file_commit(writer->file, diagnostics);
}

bool audio_writer_check_peak(const AudioWriter *writer, const char *path, double peak,
                             LevelSetting setting, Diagnostics *diagnostics) {
    const double excess_db = 20 * log10(peak / audio_writer_clip_limit(writer));
    const double sign = setting.is_full_scale ? 1 : -1;
    return !(excess_db > 0) ||
           FAIL(diagnostics, ERROR_INPUT,
                "%s would clip by %.1f dB; set %s to %.1f or %s, or write float samples", path,
                greater(excess_db, 0.1), setting.name,
                sign * ceil(10 * (sign * setting.db + excess_db) + 0.01) / 10,
                setting.is_full_scale ? "more" : "less");
}
