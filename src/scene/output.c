#include "scene/output.h"

#include "base/numbers.h"
#include "base/strings.h"
#include "config/scalars.h"
#include "sound/fade.h"
#include "spatial/harmonics.h"
#include "spatial/hrtf/equalization.h"
#include "spatial/hrtf/headphones.h"
#include "spatial/hrtf/von_mises.h"
#include "spatial/iem_layout.h"
#include "spatial/layouts.h"

#include <stddef.h>
#include <stdio.h>
#include <string.h>

/** Channel masks of WAVE_FORMAT_EXTENSIBLE. */
enum { MASK_FRONT_LEFT_RIGHT = 0x3, MASK_FRONT_CENTRE = 0x4 };

#define DEFAULT_CROSSFADE_S 0.25

/** The length of one gating block in ITU-R BS.1770. */
#define MIN_LOUDNESS_DURATION_S 0.4

enum { HRTF_MESH, HRTF_VON_MISES, HRTF_MEASURED };

/** Either the directions of loudspeakers, or the file that holds their layout. */
typedef struct {
    Rows rows;
    const char *path;
} SpeakersKey;

typedef struct {
    int format, encoding, normalization, hrtf_model, equalization;
    int64_t sample_rate, order;
    double full_scale_db;
    const char *hrtf, *headphones, *timecode;
    double frame_rate;
    bool decorrelates;
    SpeakersKey speakers;
    Rows microphones;
    Mastering mastering;
    AssetCache *cache;
    Output *output;
    const cJSON *node;
} OutputKeys;

/** A value of "format", and how to build its panner. */
typedef struct Format {
    const char *name;
    bool (*open)(Reader *reader, const OutputKeys *keys, Panner *panner);
    const Layout *layout;         /**< a standard loudspeaker layout, for which `open` is NULL */
    const char *specific_keys[5]; /**< the keys that only this format uses; ends with NULL */
    uint32_t channel_mask;        /**< if this is not 0, it also gives the number of channels */
} Format;

/** The pressure at the listener is Ambisonics of order 0. */
static bool open_mono(Reader *reader, const OutputKeys *keys, Panner *panner) {
    (void)keys;
    return ambisonics_panner(reader->arena, 0, false, panner);
}

typedef struct {
    const Reader *reader;
    const OutputKeys *keys;
} BinauralRequest;

/** Loads the HRTF set, and applies the model, the equalisation and the headphone compensation to a
 * copy of it. */
static bool load_binaural_panner(Arena *arena, Arena *scratch, const void *request, int sample_rate,
                                 void *loaded) {
    const Reader *reader = ((const BinauralRequest *)request)->reader;
    const OutputKeys *keys = ((const BinauralRequest *)request)->keys;
    Panner *panner = loaded;
    Hrtf *hrtf = NULL;
    TRY(binaural_panner(arena, keys->hrtf, sample_rate, panner) ||
        FAIL_LOCATED(reader, keys->hrtf ? json_member(keys->node, "hrtf") : keys->node));
    TRY(panner->hrtf = hrtf = arena_copy(arena, panner->hrtf, 1, sizeof *hrtf));
    hrtf->is_measured = keys->hrtf_model == HRTF_MEASURED;
    TRY(keys->hrtf_model != HRTF_VON_MISES || von_mises_model(arena, scratch, hrtf));
    TRY(hrtf_equalize(arena, scratch, (Equalization)keys->equalization, hrtf));
    return !keys->headphones ||
           headphones_compensate(arena, scratch, keys->headphones, sample_rate, hrtf) ||
           FAIL_LOCATED(reader, json_member(keys->node, "headphones"));
}

static bool open_binaural(Reader *reader, const OutputKeys *keys, Panner *panner) {
    static const AssetLoader BINAURAL_LOADER = {sizeof(Panner), load_binaural_panner, false};
    const char *key = arena_format(reader->scratch, "%d %d", keys->hrtf_model, keys->equalization);
    const char *const files[] = {keys->hrtf ? keys->hrtf : "", keys->headphones, NULL};
    const void *loaded = NULL;
    TRY(key && asset_cache_find_from_files(keys->cache, &BINAURAL_LOADER, key, files,
                                           &(BinauralRequest){reader, keys}, &loaded));
    *panner = *(const Panner *)loaded;
    return true;
}

static bool open_ambisonics(Reader *reader, const OutputKeys *keys, Panner *panner) {
    return ambisonics_panner(reader->arena, (int)keys->order, keys->normalization, panner);
}

static bool open_stereo(Reader *reader, const OutputKeys *keys, Panner *panner) {
    (void)reader;
    (void)keys;
    *panner = stereo_panner();
    return true;
}

static bool open_speakers(Reader *reader, const OutputKeys *keys, Panner *panner) {
    const Rows *rows = &keys->speakers.rows;
    Vec3 directions[MAX_CHANNELS];
    if (keys->speakers.path) {
        return iem_layout_panner(reader->arena, reader->scratch, keys->speakers.path, panner) ||
               FAIL_LOCATED(reader, json_member(keys->node, "speakers"));
    }
    if (!rows->node) {
        return FAIL_AT(reader, keys->node,
                       "this format needs \"speakers\"; add it, as in [[30, 0], [-30, 0]]");
    }
    if (rows->count > MAX_CHANNELS) {
        return FAIL_AT(reader, rows->node, "more than %d speakers; use fewer", MAX_CHANNELS);
    }
    for (int i = 0; i < rows->count; i++) {
        const double *row = &rows->values[2 * (size_t)i];
        directions[i] = vec_from_angles(row[0], row[1]);
        for (int earlier = 0; earlier < i; earlier++) {
            if (speakers_coincide(directions[i], directions[earlier])) {
                return FAIL_AT(reader, row_node(rows, i),
                               "this speaker has the same direction as speaker %d; keep them at "
                               "least half a degree apart",
                               earlier + 1);
            }
        }
    }
    return speakers_panner(reader->arena, directions, rows->count, panner) ||
           FAIL_LOCATED(reader, rows->node);
}

static bool open_microphones(Reader *reader, const OutputKeys *keys, Panner *panner) {
    const Rows *rows = &keys->microphones;
    if (!rows->node || rows->count > MAX_CHANNELS) {
        return FAIL_AT(
            reader, rows->node ? rows->node : keys->node,
            "this format needs 1 to %d \"microphones\", as in [[0, 7.5, 1.2], [0, -7.5, 1.2]]",
            MAX_CHANNELS);
    }
    TRY_ALLOC(reader->arena, keys->output->microphones, rows->count);
    for (int i = 0; i < rows->count; i++) {
        const double *xyz = &rows->values[3 * i];
        keys->output->microphones[i] = trajectory_fixed((Vec3){xyz[0], xyz[1], xyz[2]});
    }
    return microphones_panner(reader->arena, rows->count, panner);
}

static const Format FORMATS[] = {
    {"mono", open_mono, NULL, {NULL}, MASK_FRONT_CENTRE},
    {"binaural",
     open_binaural,
     NULL,
     {"hrtf", "hrtf_model", "equalization", "headphones"},
     MASK_FRONT_LEFT_RIGHT},
    {"ambisonics", open_ambisonics, NULL, {"order", "normalization"}},
    {"stereo", open_stereo, NULL, {NULL}, MASK_FRONT_LEFT_RIGHT},
    {"quad", NULL, &LAYOUT_QUAD, {NULL}},
    {"5.0", NULL, &LAYOUT_5_0, {NULL}},
    {"5.1", NULL, &LAYOUT_5_1, {NULL}},
    {"7.1", NULL, &LAYOUT_7_1, {NULL}},
    {"5.1.4", NULL, &LAYOUT_5_1_4, {NULL}},
    {"7.1.4", NULL, &LAYOUT_7_1_4, {NULL}},
    {"22.2", NULL, &LAYOUT_22_2, {NULL}},
    {"speakers", open_speakers, NULL, {"speakers"}},
    {"microphones", open_microphones, NULL, {"microphones"}},
};

/**
 * Warns of keys that the chosen format ignores. If a setting chose the format, keys in the file
 * cause no warning, because one scene may be written for several formats.
 */
static void warn_of_unused_keys(const Reader *reader, const cJSON *node, const Format *chosen) {
    const cJSON *format_node = json_member(node, "format");
    const bool overridden = format_node && json_is_setting(format_node);
    for (const Format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++) {
        for (const char *const *name = format->specific_keys; *name && format != chosen; name++) {
            const cJSON *member = json_member(node, *name);
            if (member && (!overridden || json_is_setting(member))) {
                reader_warn(reader, member,
                            "this has no effect on \"%s\"; set \"format\" to \"%s\"", chosen->name,
                            format->name);
            }
        }
    }
}

static bool resolve_normalize_target(const Reader *reader, const cJSON *output,
                                     Mastering *mastering) {
    const cJSON *node = json_member(output, "normalize");
    if (!node) {
        mastering->normalize = (NormalizeTarget){NAN, NAN};
        return true;
    }
    TRY(check_not_both(reader, node, "lufs", "peak_dbfs"));
    TRY(mastering_normalizes(mastering) ||
        FAIL_AT(reader, node, "give a target, as in {\"lufs\": -23} or {\"peak_dbfs\": -1}"));
    return isnan(mastering->normalize.lufs) || reader->duration_s >= MIN_LOUDNESS_DURATION_S ||
           FAIL_AT(reader, node,
                   "measuring loudness needs a duration of at least %g s; lengthen the scene, or "
                   "use \"peak_dbfs\"",
                   MIN_LOUDNESS_DURATION_S);
}

/** Checks the mastering keys that were read from `output`, and sets their remaining defaults. */
static bool resolve_mastering(const Reader *reader, const cJSON *output, Mastering *mastering) {
    const cJSON *crossfade = json_member(output, "crossfade");
    const cJSON *fade = json_member(output, "fade");
    const double duration_s = reader->duration_s;
    if (crossfade && !mastering->loops) {
        return FAIL_AT(reader, crossfade,
                       "there is no loop to crossfade; set \"loop\" to true, or remove this key");
    }
    if (mastering->loops && greater(mastering->fade_s[0], mastering->fade_s[1]) > 0) {
        return FAIL_AT(reader, fade,
                       "a fade would be audible at the loop's seam; remove \"fade\" or \"loop\"");
    }
    if (mastering->crossfade_s > duration_s ||
        mastering->fade_s[0] + mastering->fade_s[1] > duration_s) {
        return FAIL_AT(reader, crossfade ? crossfade : fade,
                       "this is longer than the scene's %g s; shorten it", duration_s);
    }
    mastering->crossfade_s = crossfade
                                 ? mastering->crossfade_s
                                 : mastering->loops * lesser(DEFAULT_CROSSFADE_S, duration_s / 4);
    return resolve_normalize_target(reader, output, mastering);
}

AudioFormat output_format(const Output *output, int64_t frames) {
    AudioFormat format = {output->sample_rate,
                          output->panner.channels,
                          output->panner.channel_mask,
                          output->encoding,
                          frames,
                          output->full_scale_db,
                          .is_n3d = output->is_n3d,
                          .time_reference = llround(output->timecode.start_s * output->sample_rate),
                          .frame_rate = output->timecode.rate};
    snprintf(format.name, sizeof format.name, "%s", output->format_name);
    return format;
}

static uint32_t channel_mask_of(const Format *format) {
    return format->layout ? layout_channel_mask(format->layout) : format->channel_mask;
}

static bool can_have_channels(const Format *format, int channels) {
    if (format->layout) {
        return channels == layout_channels(format->layout);
    }
    if (format->open == open_ambisonics) {
        return channels == harmonics_count(harmonic_degree(channels - 1));
    }
    return !format->channel_mask || channels == __builtin_popcount(format->channel_mask);
}

bool output_name_channels(int choice, AudioFormat *format) {
    const Format *named = &FORMATS[choice];
    format->channel_mask = channel_mask_of(named);
    snprintf(format->name, sizeof format->name, "%s", named->name);
    return can_have_channels(named, format->channels);
}

bool output_read(Reader *reader, const cJSON *node, AssetCache *cache, Output *output) {
    OutputKeys keys = {
        .encoding = ENCODING_DEFAULT, .cache = cache, .output = output, .node = node};
    TRY(read_object(reader, &OUTPUT_TYPE, node, &keys));
    TRY(resolve_mastering(reader, node, &keys.mastering));
    TRY(timecode_read(reader, node, keys.timecode, keys.frame_rate, &output->timecode));

    output->mastering = keys.mastering;
    cache->sample_rate = output->sample_rate = (int)keys.sample_rate;
    output->encoding = (Encoding)keys.encoding;
    output->full_scale_db = isnan(keys.full_scale_db) ? level_from_power(1) : keys.full_scale_db;
    const cJSON *scale_node =
        json_member(node, mastering_normalizes(&keys.mastering) ? "normalize" : "full_scale_db");
    const cJSON *error_node = scale_node ? scale_node : json_member(node, "encoding");
    json_location(reader->json, error_node ? error_node : node, output->error_location);
    const Format *format = &FORMATS[keys.format];
    output->format_name = format->name;
    output->is_n3d = format->open == open_ambisonics && keys.normalization;
    warn_of_unused_keys(reader, node, format);
    Panner *panner = &output->panner;
    TRY(format->layout ? layout_panner(reader->arena, format->layout, panner)
                       : format->open(reader, &keys, panner));
    panner->channel_mask = channel_mask_of(format);
    panner->decorrelates = keys.decorrelates && panner->preserves_power && !panner->hrtf;
    return true;
}

static const char *const ENCODINGS[] = {
    [ENCODING_FLOAT] = "float", [ENCODING_PCM16] = "pcm16", [ENCODING_PCM24] = "pcm24"};
static const char *const NORMALIZATIONS[] = {"sn3d", "n3d"};

static const char *const HRTF_MODELS[] = {
    [HRTF_MESH] = "mesh", [HRTF_VON_MISES] = "von_mises", [HRTF_MEASURED] = "measured"};
static const char *const EQUALIZATIONS[] = {[EQUALIZATION_NONE] = "none",
                                            [EQUALIZATION_DIFFUSE_FIELD] = "diffuse_field",
                                            [EQUALIZATION_FREE_FIELD] = "free_field"};

static const Type HRTF_MODEL_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(HRTF_MODELS)};
static const Type EQUALIZATION_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(EQUALIZATIONS)};
const Type OUTPUT_FORMAT_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(FORMATS)};
const Type ENCODING_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(ENCODINGS)};
const Type NORMALIZATION_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(NORMALIZATIONS)};

static const Key SPEAKER_COLUMNS[] = {
    {"azimuth", &NUMBER_TYPE, 0, REQUIRED, -360, 360, "degrees", NULL},
    {"elevation", &NUMBER_TYPE, 0, REQUIRED, -90, 90, "degrees", NULL},
    {0},
};
static const Type SPEAKER_TYPE = {.kind = KIND_ROW, .keys = SPEAKER_COLUMNS};
static const Type SPEAKER_LIST_TYPE = {.kind = KIND_LIST, .item = &SPEAKER_TYPE};

static const Key LAYOUT_FILE_KEYS[] = {
    {"file", &FILE_TYPE, offsetof(SpeakersKey, path), REQUIRED, 0, 0, NULL,
     "A JSON file with a `LoudspeakerLayout`, as IEM's AllRADecoder exports it."},
    {0},
};
static const Type LAYOUT_FILE_TYPE = {
    .kind = KIND_OBJECT,
    .name = "layout_file",
    .help = "A loudspeaker layout in the format of the IEM Plug-in Suite.",
    .keys = LAYOUT_FILE_KEYS};

/** The file's name alone is accepted too, as is natural on the command line. */
static bool read_speakers(Reader *reader, const Key *key, const cJSON *node, void *field) {
    SpeakersKey *speakers = field;
    if (cJSON_IsString(node) && !strchr(node->valuestring, '[')) {
        return read_scalar(reader, LAYOUT_FILE_KEYS, node, &speakers->path);
    }
    return cJSON_IsObject(node) ? read_object(reader, &LAYOUT_FILE_TYPE, node, speakers)
                                : read_rows(reader, &SPEAKER_LIST_TYPE, key, node, &speakers->rows);
}

static const Type *const SPEAKERS_FORMS[] = {&SPEAKER_LIST_TYPE, &LAYOUT_FILE_TYPE, &FILE_TYPE,
                                             NULL};
static const Type SPEAKERS_TYPE = {
    .kind = KIND_FORMS, .forms = SPEAKERS_FORMS, .read = read_speakers};

static const Key NORMALIZE_TARGET_KEYS[] = {
    {"lufs", &NUMBER_TYPE, offsetof(NormalizeTarget, lufs), NULL, -60, 0, "LUFS",
     "The target integrated loudness, as defined by ITU-R BS.1770."},
    {"peak_dbfs", &NUMBER_TYPE, offsetof(NormalizeTarget, peak_dbfs), NULL, -120, 0, "dBFS",
     "The target level of the largest sample, as an alternative to `lufs`."},
    {0},
};

static const Type NORMALIZE_TARGET_TYPE = {
    .kind = KIND_OBJECT,
    .name = "normalize",
    .help =
        "Scales the file to a target loudness or peak level. The whole mix is rendered one extra "
        "time to find the gain. Stems and time ranges get the same gain as the whole mix.",
    .keys = NORMALIZE_TARGET_KEYS};

static const char *const LOOP_NAMES[] = {"wrap"};
static const Type LOOP_NAME_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(LOOP_NAMES)};

static bool read_loop(Reader *reader, const Key *key, const cJSON *node, void *field) {
    Mastering *mastering = field;
    mastering->loops = mastering->wraps =
        cJSON_IsString(node) && word_equals(node->valuestring, LOOP_NAMES[0]);
    return mastering->wraps ||
           read_scalar(reader, &(Key){key->name, &BOOL_TYPE}, node, &mastering->loops) ||
           FAIL_AT(reader, node, "expected true, false or \"wrap\"");
}

static const Type *const LOOP_FORMS[] = {&BOOL_TYPE, &LOOP_NAME_TYPE, NULL};
static const Type LOOP_TYPE = {.kind = KIND_FORMS, .forms = LOOP_FORMS, .read = read_loop};

static const Key OUTPUT_KEYS[] = {
    {"format", &OUTPUT_FORMAT_TYPE, offsetof(OutputKeys, format), "\"binaural\"", 0, 0, NULL,
     "The spatial format. `mono` is the sound pressure at the listener. Loudspeaker formats "
     "preserve the power summed over the channels."},
    {"sample_rate", &INTEGER_TYPE, offsetof(OutputKeys, sample_rate), "48000", 8000, 192000, "Hz",
     "The number of samples per second in each channel."},
    {"encoding", &ENCODING_TYPE, offsetof(OutputKeys, encoding), NULL, 0, 0, NULL,
     "The sample encoding. `pcm16` is dithered. If an integer encoding would clip, the render "
     "fails. Default: `float`, or `pcm24` for FLAC. Ogg Vorbis and Opus have no use for it."},
    {"full_scale_db", &NUMBER_TYPE, offsetof(OutputKeys, full_scale_db), NULL, -100, 300, "dB",
     "The sound pressure level of a signal whose RMS is 1. Default: about 93.98, so that samples "
     "are in pascals."},
    {"normalize", &NORMALIZE_TARGET_TYPE, offsetof(OutputKeys, mastering.normalize), NULL, 0, 0,
     NULL, "Scales the file to a target level, in place of `full_scale_db`."},
    {"loop", &LOOP_TYPE, offsetof(OutputKeys, mastering), "false", 0, 0, NULL,
     "Makes the file loop seamlessly from its end to its start, by a crossfade. With `wrap`, "
     "events and their reverberation ring on across the seam, and only endless sounds are "
     "crossfaded."},
    {"crossfade", &NUMBER_TYPE, offsetof(OutputKeys, mastering.crossfade_s), NULL, 0.001, 1e6, "s",
     "For a loop: the length of the constant-power crossfade from the end of the file into the "
     "sound that precedes time 0. Default: 0.25, or a quarter of the duration if that is shorter."},
    {"fade", &FADE_TYPE, offsetof(OutputKeys, mastering.fade_s), "0", 0, 1e6, "s",
     "The fade-in at the start of the file, and the fade-out at its end."},
    {"timecode", &TEXT_TYPE, offsetof(OutputKeys, timecode), NULL, 0, 0, NULL,
     "The timecode of time 0, as in `01:00:00:00`, for the time reference of a WAV file. A "
     "semicolon before the frames means drop-frame timecode."},
    {"frame_rate", &NUMBER_TYPE, offsetof(OutputKeys, frame_rate), NULL, 1, 100, "1/s",
     "The picture's frame rate, which `timecode` needs."},
    {"order", &INTEGER_TYPE, offsetof(OutputKeys, order), "1", 0, MAX_ORDER, NULL,
     "For `ambisonics`: the Ambisonic order. The file has (order + 1)² channels, in ACN order."},
    {"normalization", &NORMALIZATION_TYPE, offsetof(OutputKeys, normalization), "\"sn3d\"", 0, 0,
     NULL, "For `ambisonics`: the normalisation of the channels. With `sn3d`, the file is ambiX."},
    {"hrtf", &FILE_TYPE, offsetof(OutputKeys, hrtf), NULL, 0, 0, NULL,
     "For `binaural`: a SOFA file with the HRTF set. Default: the MIT KEMAR set."},
    {"hrtf_model", &HRTF_MODEL_TYPE, offsetof(OutputKeys, hrtf_model), "\"mesh\"", 0, 0, NULL,
     "For `binaural`: `mesh` interpolates between the measured directions, with one interaural "
     "delay for each. `measured` also follows the delay over frequency, and gives each ear its own "
     "share of a wide source. `von_mises` fits smooth basis functions (Jenison et al. 1998), and "
     "uses the interaural delay of a spherical head."},
    {"equalization", &EQUALIZATION_TYPE, offsetof(OutputKeys, equalization), "\"none\"", 0, 0, NULL,
     "For `binaural`: `diffuse_field` divides out the set's mean response over the sphere, as "
     "ordinary headphones expect, and `free_field` its response from the front. `none` gives the "
     "pressure at the eardrums, and is the default in any version if `headphones` is given."},
    {"headphones", &FILE_TYPE, offsetof(OutputKeys, headphones), NULL, 0, 0, NULL,
     "For `binaural`: an audio or SOFA file with the headphones' measured impulse responses, or a "
     "table of their response in dB against frequency. The output is equalised to compensate for "
     "them."},
    {"speakers", &SPEAKERS_TYPE, offsetof(OutputKeys, speakers), NULL, 0, 0, NULL,
     "For `speakers`: the directions of up to 256 loudspeakers, in channel order. They may form a "
     "regular or irregular ring, dome or sphere. A file may give the layout instead."},
    {"decorrelation", &BOOL_TYPE, offsetof(OutputKeys, decorrelates), "false", 0, 0, NULL,
     "For loudspeaker formats: a source that is wider than 90° gets an independent signal in each "
     "loudspeaker, fully so from 270°."},
    {"microphones", &POINTS_XYZ_TYPE, offsetof(OutputKeys, microphones), NULL, 0, 0, NULL,
     "For `microphones`: up to 256 positions in the scene. Each channel is the sound pressure at "
     "one position, with its own propagation delay."},
    {0},
};

const Type OUTPUT_TYPE = {
    .kind = KIND_OBJECT,
    .name = "output",
    .help = "The spatial format, sample format and calibration of the output. The file's extension "
            "selects the container: .wav, .rf64, .flac, .caf, .aiff, .ogg or .opus.",
    .keys = OUTPUT_KEYS,
    .deferred = true};
