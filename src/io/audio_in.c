#include "io/audio_in.h"

#include "base/numbers.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_FRAMES = 1024 };

/** Far above any sound, and low enough that a square fits in a float. */
#define MAX_SAMPLE 1e9

struct AudioIn {
    const char *path;
    SNDFILE *sound;
    SF_INFO info;
    float *block;
    int64_t frames_read;
    double mean_energy;    /**< of the mean of the channels */
    double channel_energy; /**< of one channel, on average */
    bool ended;
    int channel;
};

static void close_sound(void *sound) {
    sf_close(sound);
}

bool audio_in_open(Arena *arena, const char *path, AudioIn **opened) {
    AudioIn *in = NULL;
    TRY_ALLOC(arena, in, 1);
    *opened = in;
    in->path = path;
    struct stat status;
    if (access(path, R_OK) != 0 || stat(path, &status) != 0) {
        return FAIL_FILE(arena->report, path, "read", errno);
    }
    if (S_ISDIR(status.st_mode)) {
        return FAIL_FILE(arena->report, path, "read", EISDIR);
    }
    in->sound = sf_open(path, SFM_READ, &in->info);
    if (!in->sound) {
        return FAIL(arena->report, FAULT_INPUT,
                    "%s: not a recording that can be read, or a damaged one; save it as WAV, FLAC, "
                    "AIFF, Ogg or MP3",
                    path);
    }
    TRY(arena_adopt(arena, in->sound, close_sound));
    TRY_ALLOC(arena, in->block, BLOCK_FRAMES * in->info.channels);
    return true;
}

int audio_in_sample_rate(const AudioIn *in) {
    return in->info.samplerate;
}

int audio_in_channels(const AudioIn *in) {
    return in->info.channels;
}

bool audio_in_select(AudioIn *in, int channel, Report *report) {
    in->channel = channel;
    return channel <= in->info.channels ||
           FAIL(report, FAULT_INPUT, "%s: it has no channel %d; choose one from 1 to %d", in->path,
                channel, in->info.channels);
}

static bool knows_length(const AudioIn *in) {
    return in->info.frames > 0 && in->info.frames < SF_COUNT_MAX;
}

double audio_in_progress(const AudioIn *in) {
    return knows_length(in) ? lesser((double)in->frames_read / (double)in->info.frames, 1) : 0;
}

/**
 * libsndfile opens a file that was cut short without complaint. The only trace is in its log, as
 * "data : 17640 (should be 980)". A file written through a pipe claims the largest size instead.
 */
static bool header_promises_more(const AudioIn *in) {
    static const char *const CHUNKS[] = {"\ndata : ", " SSND : "};
    static const char REMARK[] = " (should be ";
    char log[8192] = "";
    sf_command(in->sound, SFC_GET_LOG_INFO, log, sizeof log);
    for (size_t i = 0; i < COUNT_OF(CHUNKS); i++) {
        const char *line = strstr(log, CHUNKS[i]);
        char *after = NULL;
        const long long claimed = line ? strtoll(line + strlen(CHUNKS[i]), &after, 10) : 0;
        if (claimed > 0 && claimed < 0x7FFF0000 && strncmp(after, REMARK, strlen(REMARK)) == 0) {
            return claimed > strtoll(after + strlen(REMARK), NULL, 10);
        }
    }
    return false;
}

static void warn_at_end(const AudioIn *in, const Report *report) {
    const bool estimated = (in->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
    const bool stops_early = knows_length(in) && !estimated && in->frames_read < in->info.frames;
    if (stops_early || sf_error(in->sound) || header_promises_more(in)) {
        report_warning(report,
                       "%s: the file is truncated or damaged; only its first %.3g s are used",
                       in->path, (double)in->frames_read / in->info.samplerate);
    }
    // Unrelated channels keep 1 / channels of their power in the mean.
    if (!in->channel && in->mean_energy * in->info.channels < 0.25 * in->channel_energy) {
        report_warning(report,
                       "%s: its channels are out of phase and cancel in their mean; save one "
                       "channel alone and use that",
                       in->path);
    }
}

static bool mix_down(AudioIn *in, int frames, float *samples, Report *report) {
    const int channels = in->info.channels;
    for (int i = 0; i < frames; i++) {
        double sum = 0;
        double energy = 0;
        for (int c = 0; c < channels; c++) {
            sum += in->block[i * channels + c];
            energy += square(in->block[i * channels + c]);
        }
        if (!(energy < square(MAX_SAMPLE))) {
            return FAIL(report, FAULT_INPUT,
                        "%s: the sample at %.3f s is infinite or not a number; repair or cut it",
                        in->path, (double)(in->frames_read + i) / in->info.samplerate);
        }
        samples[i] =
            in->channel ? in->block[i * channels + in->channel - 1] : (float)(sum / channels);
        in->mean_energy += square(samples[i]);
        in->channel_energy += energy / channels;
    }
    in->frames_read += frames;
    return true;
}

bool audio_in_read(AudioIn *in, float *samples, int wanted, int *got, Report *report) {
    *got = 0;
    while (*got < wanted && !in->ended) {
        const int asked = (int)lesser_count(wanted - *got, BLOCK_FRAMES);
        const int frames = (int)sf_readf_float(in->sound, in->block, asked);
        TRY(mix_down(in, frames, samples + *got, report));
        *got += frames;
        if (frames < asked) {
            in->ended = true;
            warn_at_end(in, report);
        }
    }
    return true;
}
