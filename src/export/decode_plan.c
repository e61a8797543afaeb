#include "export/decode_plan.h"

#include "base/strings.h"
#include "config/options.h"
#include "io/escape.h"
#include "motion/head_log.h"
#include "spatial/harmonics.h"

typedef struct {
    int method;
    int normalization;
    const char *tracker;
    const cJSON *forwarded; /**< never read: a target for the forwarded options */
} DecodeOptions;

static const char *const METHODS[] = {"magls", "ls"};
static const Type METHOD_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(METHODS)};
static const Type CONVENTION_TYPE = {.kind = KIND_CHOICE,
                                     .choices = CHOICES_OF(AMBISONIC_CONVENTION_NAMES)};
static const Type FORWARDED_TYPE = {.kind = KIND_TEXT, .deferred = true};

#define FORWARDED(name)                                                                            \
    { name, &FORWARDED_TYPE, offsetof(DecodeOptions, forwarded), NULL, 0, 0, NULL, NULL }

/**
 * Forwarded options are read later, by the readers of a scene: the three angles as keys of its
 * listener, and the rest as keys of its output.
 */
static const Key OPTION_KEYS[] = {
    {"method", &METHOD_TYPE, offsetof(DecodeOptions, method), NULL, 0, 0, NULL, NULL},
    {"normalization", &CONVENTION_TYPE, offsetof(DecodeOptions, normalization), NULL, 0, 0, NULL,
     NULL},
    {"tracker", &FILE_TYPE, offsetof(DecodeOptions, tracker), NULL, 0, 0, NULL, NULL},
    FORWARDED("yaw"),
    FORWARDED("pitch"),
    FORWARDED("roll"),
    FORWARDED("format"),
    FORWARDED("speakers"),
    FORWARDED("hrtf"),
    FORWARDED("hrtf-model"),
    FORWARDED("equalization"),
    FORWARDED("headphones"),
    FORWARDED("encoding"),
    FORWARDED("full-scale-db"),
    {0},
};
static const Type OPTIONS_TYPE = {.kind = KIND_OBJECT, .keys = OPTION_KEYS};

static bool check_input(DecodePlan *plan, Diagnostics *diagnostics) {
    const AudioFormat *format = &plan->format;
    plan->order = harmonic_degree(format->channels - 1);
    if (format->channel_mask != 0) {
        return FAIL(diagnostics, ERROR_INPUT,
                    "%s: not Ambisonics: its header assigns the channels to loudspeakers; if the "
                    "header is wrong, add --normalization sn3d for ambiX, or --normalization fuma",
                    plan->path);
    }
    return format->sample_rate >= 8000 && format->sample_rate <= 192000
               ? true
               : FAIL(diagnostics, ERROR_INPUT,
                      "%s: the sample rate is %d Hz; resample the file to between 8 and 192 kHz",
                      plan->path, format->sample_rate);
}

/**
 * Turns each angle in a head tracker's log into an option that reads it as a curve. `writers`
 * receives yaw, pitch and roll; an angle that is not logged is left NULL. A log that begins after
 * the file's end is taken to count from the device's start.
 */
static bool add_tracker(Arena *arena, const char *path, double duration_s,
                        TextWriter *writers[ANGLES]) {
    Log log;
    int time_column = 0;
    double *times_s = NULL;
    bool is_absolute = false;
    bool has_any = false;
    TRY(log_open(arena, path, &(LogHints){.is_for_curve = true}, &log) &&
        log_read_times(&log, &time_column, &times_s, &is_absolute));
    const double from_s = times_s[0] >= duration_s ? times_s[0] : 0;
    if (from_s > 0) {
        diagnostics_warning(
            arena->diagnostics,
            "%s begins at %.10g s, after the audio's end, so its first row is taken as time 0; to "
            "choose another, give --yaw a curve with \"file\" and \"from\"",
            path, from_s);
    }
    for (int i = 0; i < ANGLES; i++) {
        if (head_log_column(&log, (HeadAngle)i) >= 0 || head_log_has_quaternions(&log)) {
            TRY(writer_open(arena, NULL, &writers[i]));
            writer_print(writers[i],
                         "%s={\"column\": \"%s\", \"time\": %d, \"from\": %.17g, \"file\": ",
                         HEAD_ANGLE_NAMES[i], HEAD_ANGLE_NAMES[i], time_column + 1, from_s);
            writer_json_string(writers[i], path);
            writer_text(writers[i], "}");
            has_any = true;
        }
    }
    return has_any || FAIL(arena->diagnostics, ERROR_INPUT,
                           "%s: no column is called yaw, pitch or roll, and there is no quaternion "
                           "qw, qx, qy, qz; name the columns in the first row",
                           path);
}

/**
 * Builds the list for the scene readers: the tracker's angles, the input's sample rate and full
 * scale, and last the user's options, which therefore override the others.
 */
static bool extend_options(Arena *arena, const DecodePlan *plan, const char *tracker,
                           const char *const *options, const char ***all) {
    TextWriter *writers[ANGLES] = {NULL};
    size_t given = 0;
    size_t count = 0;
    while (options && options[given]) {
        given++;
    }
    TRY_ALLOC(arena, *all, given + 6);
    TRY(!tracker || add_tracker(arena, tracker,
                                (double)plan->format.frames / plan->format.sample_rate, writers));
    for (int i = 0; i < ANGLES; i++) {
        TRY(!writers[i] || writer_result(writers[i], &(*all)[count++], NULL, arena->diagnostics));
    }
    TRY((*all)[count++] = arena_format(arena, "sample_rate=%d", plan->format.sample_rate));
    TRY((*all)[count++] = arena_format(arena, "full_scale_db=%.10g", plan->format.full_scale_db));
    for (size_t i = 0; i < given; i++) {
        char *option = arena_copy_string(arena, options[i]);
        TRY((*all)[count++] = option);
        for (; *option && *option != '='; option++) { // a scene's keys have underscores
            *option = (char)(*option == '-' ? '_' : *option);
        }
    }
    return true;
}

/** Deletes the members of `root` that are not keys of `type`. */
static void keep_keys_of(const Type *type, cJSON *root) {
    for (cJSON *member = root->child, *next = NULL; member; member = next) {
        next = member->next;
        if (!type_find_key(type, member->string)) {
            cJSON_Delete(cJSON_DetachItemViaPointer(root, member));
        }
    }
}

bool decode_plan(Arena *arena, const char *path, const char *const *options, DecodePlan *plan) {
    DecodeOptions chosen = {.normalization = CONVENTION_UNSTATED};
    const char **all = NULL;
    Reader reader;
    AssetCache cache = {.arena = arena};
    TRY(options_read(arena, "decode", options, &OPTIONS_TYPE, &chosen));
    *plan = (DecodePlan){path, .fits_magnitudes = chosen.method == 0};
    TRY(audio_reader_open(arena, path, &plan->in));
    TRY(ambisonics_prepare(plan->in, path, (AmbisonicConvention)chosen.normalization, MAX_ORDER,
                           &plan->format, arena->diagnostics));
    TRY(check_input(plan, arena->diagnostics) &&
        extend_options(arena, plan, chosen.tracker, options, &all));
    TRY(options_open(arena, "decode", all, &OPTIONS_TYPE, &reader));
    reader.duration_s = greater((double)plan->format.frames / plan->format.sample_rate, 1);
    keep_keys_of(&LISTENER_TYPE, reader.json->root);
    TRY(listener_read(&reader, reader.json->root, &plan->listener));
    TRY(options_open(arena, "decode", all, &OUTPUT_TYPE, &reader));
    keep_keys_of(&OUTPUT_TYPE, reader.json->root);
    cJSON_DeleteItemFromObject(reader.json->root, "normalization"); // It describes the input.
    const cJSON *format = json_member(reader.json->root, "format");
    const char *name = cJSON_IsString(format) ? format->valuestring : "";
    if (word_equals(name, "ambisonics") || word_equals(name, "microphones")) {
        return FAIL_AT(&reader, format, "choose binaural, mono or a layout of loudspeakers");
    }
    return output_read(&reader, reader.json->root, &cache, &plan->output);
}
