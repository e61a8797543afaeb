#include "scene/reverb.h"

#include "io/audio/ambisonics.h"
#include "propagation/rooms/room.h"
#include "spatial/harmonics.h"
#include "spatial/panner.h"

#include <soxr.h>
#include <stddef.h>

/** All channels together. */
#define MAX_RESPONSE_SAMPLES ((size_t)1 << 26U)

enum { OCTAVES = 7 };

/**
 * Estimates for typical places, and no measurements. Indoors, the level is 312 T / V (Barron and
 * Lee 1988) for the volume in the comment. Outdoors most sound escapes, and the level is far lower.
 */
typedef struct {
    const char *name;
    double rt60_s[OCTAVES]; /**< from 125 Hz to 8 kHz */
    double level_db;        /**< of the tail at 1 kHz, relative to the direct sound at 1 m */
    double radius_m, rise_s;
} Preset;

static const Preset PRESETS[] = {
    {"street", {1.5, 1.5, 1.4, 1.3, 1.1, 0.9, 0.6}, -22, 15, 0.05},
    {"courtyard", {2.0, 2.0, 1.9, 1.7, 1.5, 1.1, 0.7}, -17, 25, 0.05},
    {"forest", {0.6, 0.8, 1.2, 1.5, 1.4, 1.0, 0.6}, -32, 30, 0.08},
    {"living_room", {0.6, 0.55, 0.5, 0.5, 0.45, 0.4, 0.35}, 3.5, 8, 0.006}, // 70 m³
    {"hall", {2.3, 2.1, 2.0, 1.9, 1.7, 1.3, 0.8}, -13, 40, 0.035},          // 12,000 m³
    {"church", {5.0, 4.8, 4.5, 4.0, 3.2, 2.2, 1.1}, -8, 40, 0.04},          // 8,000 m³
    {"car_park", {3.5, 3.0, 2.6, 2.4, 2.0, 1.5, 0.9}, -9, 25, 0.02},        // 6,000 m³
    {"tunnel", {7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0}, -10, 60, 0.03},         // 12,500 m³
};

/** What a decay time alone, or a file, gets. */
static const Preset PLAIN = {.level_db = -15, .radius_m = 40, .rise_s = 0.02};

typedef struct {
    int preset;
    FrequencyTable rt60_s;
    const char *path;
    double level_db, radius_m;
} ReverbKeys;

static const Type PRESET_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(PRESETS)};

static const Key REVERB_KEYS[] = {
    {"preset", &PRESET_TYPE, offsetof(ReverbKeys, preset), NULL, 0, 0, NULL,
     "A typical place, which sets the decay time, the level and the radius."},
    {"rt60", &FREQUENCY_TABLE_TYPE, offsetof(ReverbKeys, rt60_s), NULL, 0.05, MAX_RT60_S, "s",
     "The reverberation time. Without a preset, the tail is 15 dB below the direct sound at 1 m."},
    {"file", &FILE_TYPE, offsetof(ReverbKeys, path), NULL, 0, 0, NULL,
     "A measured impulse response without its direct sound, mono, ambiX or Furse-Malham (.amb), at "
     "any sample rate. A "
     "sample of 1 is the direct sound at 1 m."},
    {"level_db", &NUMBER_TYPE, offsetof(ReverbKeys, level_db), "0", -200, 100, "dB",
     "A gain on the tail."},
    {"radius", &NUMBER_TYPE, offsetof(ReverbKeys, radius_m), NULL, 1, 1e7, "m",
     "Nearer sources reverberate equally. For further ones, the tail falls as the direct sound "
     "does. Default: the preset's, or 40."},
    {0},
};

const Type REVERB_TYPE = {.kind = KIND_OBJECT,
                          .name = "reverb",
                          .help = "A diffuse reverberant tail without geometry. Give a preset, a "
                                  "reverberation time or a file.",
                          .keys = REVERB_KEYS,
                          .deferred = true};

static bool check_response(const char *path, const AudioFormat *format, int64_t frames,
                           Diagnostics *diagnostics) {
    const int order = harmonic_degree(format->channels - 1);
    const double length_s = (double)frames / format->sample_rate;
    TRY((harmonics_count(order) == format->channels && order <= MAX_ORDER &&
         (format->channels == 1 || !format->name[0] || audio_format_is(format, "ambisonics"))) ||
        FAIL(diagnostics, ERROR_INPUT,
             "%s: a response of %d channels is neither mono nor ambiX; keep one channel, or give "
             "ambiX with 4, 9, 16, ... or %d channels",
             path, format->channels, harmonics_count(MAX_ORDER)));
    return length_s <= MAX_RESPONSE_S ||
           FAIL(diagnostics, ERROR_INPUT,
                "%s: this response is too long, at %.1f s; cut it to %g s or less", path, length_s,
                MAX_RESPONSE_S);
}

/** Looks for signs that a file of another program, which is taken as ambiX, is something else. */
static void warn_unless_ambix(const char *path, const AudioFormat *format, const float *samples,
                              int64_t frames, const Diagnostics *diagnostics) {
    double energies[2] = {0}; // of W, and of X, Y and Z together
    for (int64_t i = 0; i < frames; i++) {
        for (int c = 0; c < 4; c++) {
            energies[c > 0] += square(samples[i * format->channels + c]);
        }
    }
    const double imbalance_db = 10 * log10((energies[1] + 1e-30) / (energies[0] + 1e-30));
    if (imbalance_db > MAX_AMBISONIC_IMBALANCE_DB) {
        diagnostics_warning(
            diagnostics,
            "%s: this may not be ambiX: channels 2 to 4 together exceed channel 1 "
            "by %.1f dB. If it is Furse-Malham, give it the extension .amb; convert "
            "A-format, N3D or loudspeaker signals first",
            path, imbalance_db);
    } else if (format->channel_mask != 0) {
        diagnostics_warning(diagnostics,
                            "%s: read as ambiX, although its header assigns the channels to "
                            "loudspeakers; if it is ambiX, save it without a channel mask",
                            path);
    }
}

/** Resampling scales the samples, so that the response keeps its gain. */
static bool resample(Arena *arena, const AudioFormat *format, int sample_rate, float **samples,
                     int64_t *frames) {
    const double ratio = (double)sample_rate / format->sample_rate;
    const size_t length = (size_t)ceil((double)*frames * ratio);
    const size_t channels = (size_t)format->channels;
    soxr_io_spec_t layout = soxr_io_spec(SOXR_FLOAT32_I, SOXR_FLOAT32_I);
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_VHQ, 0);
    float *resampled = NULL;
    layout.scale = 1 / ratio;
    TRY_ALLOC(arena, resampled, length * channels);
    TRY(!soxr_oneshot(format->sample_rate, sample_rate, (unsigned)channels, *samples,
                      (size_t)*frames, NULL, resampled, length, NULL, &layout, &quality, NULL) ||
        FAIL_MEMORY(arena->diagnostics));
    *samples = resampled;
    *frames = (int64_t)length;
    return true;
}

static bool load_response(const Reader *reader, const char *path, int sample_rate, Reverb *reverb) {
    Diagnostics *diagnostics = reader->arena->diagnostics;
    AudioReader *file = NULL;
    float *interleaved = NULL;
    float *samples = NULL;
    int64_t frames = 0;
    TRY(audio_reader_open(reader->scratch, path, &file));
    AudioFormat format = audio_reader_format(file);
    const bool is_fuma = audio_reader_is_fuma(file);
    TRY(!is_fuma ||
        ambisonics_prepare(file, path, CONVENTION_FUMA, MAX_ORDER, &format, diagnostics));
    TRY(check_response(path, &format, format.frames, diagnostics) &&
        audio_reader_read_all(reader->scratch, file, MAX_RESPONSE_SAMPLES, &interleaved, &frames) &&
        check_response(path, &format, frames, diagnostics));
    if (format.channels > 1 && !format.name[0] && !is_fuma) {
        warn_unless_ambix(path, &format, interleaved, frames, diagnostics);
    }
    TRY(format.sample_rate == sample_rate ||
        resample(reader->scratch, &format, sample_rate, &interleaved, &frames));
    TRY_ALLOC(reader->arena, samples, frames * format.channels);
    double energy = 0;
    for (int64_t i = 0; i < frames * format.channels; i++) {
        const int channel = (int)(i % format.channels);
        samples[channel * frames + i / format.channels] =
            interleaved[i] / (format.is_n3d ? sqrtf(2 * (float)harmonic_degree(channel) + 1) : 1);
        energy += channel == 0 ? square(interleaved[i]) : 0;
    }
    reverb->channels = format.channels;
    reverb->length = (int)frames;
    reverb->samples = samples;
    return energy > 0 ||
           FAIL(diagnostics, ERROR_INPUT, "%s: this response is silent; choose another file", path);
}

bool reverb_read(Reader *reader, const cJSON *node, int sample_rate, Reverb *reverb) {
    ReverbKeys keys = {.preset = -1};
    TRY(read_object(reader, &REVERB_TYPE, node, &keys) &&
        check_not_both(reader, node, "file", "preset") &&
        check_not_both(reader, node, "file", "rt60"));
    TRY(keys.preset >= 0 || keys.rt60_s.count > 0 || keys.path ||
        FAIL_AT(reader, node,
                "the reverb needs a \"preset\", an \"rt60\" or a \"file\", as in {\"preset\": "
                "\"street\"}"));
    const Preset *preset = keys.preset >= 0 ? &PRESETS[keys.preset] : &PLAIN;
    *reverb = (Reverb){gain_from_db(keys.level_db + (keys.path ? 0 : preset->level_db)),
                       isnan(keys.radius_m) ? preset->radius_m : keys.radius_m, keys.rt60_s,
                       preset->rise_s};
    if (keys.path) {
        return load_response(reader, keys.path, sample_rate, reverb) ||
               FAIL_LOCATED(reader, json_member(node, "file"));
    }
    return keys.rt60_s.count > 0 ||
           frequency_table_make(reader->arena, 125, 1, preset->rt60_s, OCTAVES, &reverb->rt60_s);
}
