#include "fit/pass_recording.h"

#include "io/audio/reader.h"

/** About 45 minutes of stereo at 48 kHz. */
#define MAX_SAMPLES ((size_t)1 << 28U)

/** A stereo channel with less than this share of the other's power has no microphone on it. */
#define DEAD_CHANNEL_SHARE 0.01

/*
 * Clipping shows as consecutive samples within FLAT_TOLERANCE of the extreme. With more than
 * MAX_CLIPPED_SHARE of such samples in half a second, the level is wrong by about a decibel.
 */
#define FLAT_TOLERANCE 1e-5
#define MAX_CLIPPED_SHARE 0.04
enum { MIN_FLAT_RUNS = 5 };

static double channel_energy(const float *samples, int64_t frames, int channels, int channel) {
    double energy = 0;
    for (int64_t i = 0; i < frames; i++) {
        energy += square(samples[i * channels + channel]);
    }
    return energy;
}

static void choose_channels(const float *samples, int channel, PassRecording *recording) {
    recording->first_channel = channel > 0 ? channel : 1;
    recording->channel_count = 1;
    if (channel == 0 && recording->file_channel_count == 2) {
        const double left = channel_energy(samples, recording->frames, 2, 0);
        const double right = channel_energy(samples, recording->frames, 2, 1);
        const bool both_live = lesser(left, right) > DEAD_CHANNEL_SHARE * greater(left, right);
        recording->channel_count = both_live ? 2 : 1;
        recording->first_channel = both_live || left >= right ? 1 : 2;
    }
}

static bool check_format(const char *path, const AudioFormat *format, int channel,
                         Diagnostics *diagnostics) {
    TRY(channel <= format->channels ||
        FAIL(diagnostics, ERROR_INPUT, "%s: there is no channel %d; choose one from 1 to %d", path,
             channel, format->channels));
    return (format->sample_rate >= 8000 && format->sample_rate <= 192000) ||
           FAIL(diagnostics, ERROR_INPUT,
                "%s: a scene cannot have a sample rate of %d Hz; resample the file to between "
                "8000 and 192000 Hz",
                path, format->sample_rate);
}

static bool read_channels(Arena *arena, Arena *scratch, int channel, PassRecording *recording) {
    AudioReader *reader = NULL;
    float *samples = NULL;
    TRY(audio_reader_open(scratch, recording->path, &reader));
    const AudioFormat format = audio_reader_format(reader);
    TRY(check_format(recording->path, &format, channel, arena->diagnostics));
    TRY(audio_reader_read_all(scratch, reader, MAX_SAMPLES, &samples, &recording->frames));
    recording->sample_rate = format.sample_rate;
    recording->file_channel_count = format.channels;
    recording->is_calibrated = !isnan(recording->full_scale_db) || format.is_calibrated;
    recording->full_scale_db =
        isnan(recording->full_scale_db) ? format.full_scale_db : recording->full_scale_db;
    choose_channels(samples, channel, recording);
    const float pascals = (float)sqrt(power_from_level(recording->full_scale_db));
    for (int c = 0; c < recording->channel_count; c++) {
        TRY_ALLOC(arena, recording->pressure_pa[c], recording->frames);
        for (int64_t i = 0; i < recording->frames; i++) {
            recording->pressure_pa[c][i] =
                pascals * samples[i * format.channels + recording->first_channel - 1 + c];
        }
    }
    return true;
}

bool pass_recording_read(Arena *arena, const char *path, int channel, double full_scale_db,
                         PassRecording *recording) {
    Arena scratch = {.diagnostics = arena->diagnostics};
    *recording = (PassRecording){.path = path, .full_scale_db = full_scale_db};
    const bool ok = read_channels(arena, &scratch, channel, recording);
    arena_free(&scratch);
    return ok;
}

typedef struct {
    double share; /**< of the samples in the worst half second */
    double time_s;
} Clipping;

static Clipping find_clipping(const float *samples, int64_t first, int64_t end, int rate) {
    double low = 0;
    double high = 0;
    for (int64_t i = first; i < end; i++) {
        low = lesser(low, samples[i] * (1 - FLAT_TOLERANCE));
        high = greater(high, samples[i] * (1 - FLAT_TOLERANCE));
    }
    Clipping worst = {0};
    int flat_runs = 0;
    for (int64_t block = first; block < end; block += rate / 2) {
        int clipped = 0;
        int run = 0;
        for (int64_t i = block; i < lesser_count(block + rate / 2, end); i++) {
            run = samples[i] < low || samples[i] > high ? run + 1 : 0;
            clipped += run > 0;
            flat_runs += run == 2;
        }
        if (2.0 * clipped / rate > worst.share) {
            worst = (Clipping){2.0 * clipped / rate, (double)block / rate + 0.25};
        }
    }
    return flat_runs >= MIN_FLAT_RUNS ? worst : (Clipping){0};
}

bool pass_recording_check_clipping(const PassRecording *recording, TimeSpan span,
                                   Diagnostics *diagnostics) {
    const int rate = recording->sample_rate;
    Clipping worst = {0};
    for (int c = 0; c < recording->channel_count; c++) {
        const Clipping clipping =
            find_clipping(recording->pressure_pa[c], (int64_t)(span.from_s * rate),
                          lesser_count((int64_t)(span.to_s * rate), recording->frames), rate);
        worst = clipping.share > worst.share ? clipping : worst;
    }
    if (worst.share > MAX_CLIPPED_SHARE) {
        return FAIL(diagnostics, ERROR_INPUT,
                    "%s: %.0f %% of the samples near %.1f s are clipped, so the source's level and "
                    "spectrum are lost; record the pass again with less gain",
                    recording->path, 100 * worst.share, worst.time_s);
    }
    if (worst.share > 0) {
        diagnostics_warning(diagnostics,
                            "%s: %.2g %% of the samples near %.1f s are clipped, which adds false "
                            "treble to the fitted source; if you can, record with less gain",
                            recording->path, 100 * worst.share, worst.time_s);
    }
    return true;
}
