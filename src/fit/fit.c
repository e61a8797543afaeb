#include "fit/fit.h"

#include "config/options.h"
#include "fit/fit_picture.h"
#include "fit/fit_summary.h"
#include "io/text_file.h"
#include "measure/result_table.h"
#include "os/file_system.h"
#include "scene/scene.h"

#include <stddef.h>
#include <string.h>

/** The height of the microphone in pass-by measurements after ISO 362 and ISO 11819-1. */
#define MICROPHONE_HEIGHT_M 1.2

/** Tyre noise, after Harmonoise. A higher point would make a comb filter that real cars lack. */
#define TYRE_HEIGHT_M 0.01

/** A source over ground that is further away than this may well be in the air. */
#define FAR_M 50.0

/** An error that exceeds its floor by this much, as a root of squares, gets a warning. */
#define POOR_FIT_DB 3.5

typedef enum {
    STAGE_LEVEL,
    STAGE_ANY_SPEED,
    STAGE_GIVEN_SPEED,
    STAGE_SOURCE,
    STAGE_RENDER,
    STAGE_SECOND_SEED,
    STAGES
} Stage;

typedef struct {
    double speed_kmh, distance_m, at_s, height_m, microphone_height_m, full_scale_db;
    int64_t channel;
    Ground ground;
    const char *picture_path;
    int style;
} FitOptions;

static const Key OPTION_KEYS[] = {
    {"speed-kmh", &NUMBER_TYPE, offsetof(FitOptions, speed_kmh), NULL, 1, 1000, "km/h", NULL},
    {"distance", &NUMBER_TYPE, offsetof(FitOptions, distance_m), NULL, 0, 1e5, "m", NULL},
    {"at", &NUMBER_TYPE, offsetof(FitOptions, at_s), NULL, 0, 1e6, "s", NULL},
    {"height", &NUMBER_TYPE, offsetof(FitOptions, height_m), NULL, 0, 1e5, "m", NULL},
    {"mic-height", &NUMBER_TYPE, offsetof(FitOptions, microphone_height_m), NULL, 0, 1e4, "m",
     NULL},
    {"ground", &GROUND_TYPE, offsetof(FitOptions, ground), NULL, 0, 0, NULL, NULL},
    {"full-scale-db", &NUMBER_TYPE, offsetof(FitOptions, full_scale_db), NULL, -100, 300, "dB",
     NULL},
    {"channel", &INTEGER_TYPE, offsetof(FitOptions, channel), NULL, 1, 1024, NULL, NULL},
    {"picture", &TEXT_TYPE, offsetof(FitOptions, picture_path), NULL, 0, 0, NULL, NULL},
    {"as", &TEXT_OR_JSON_TYPE, offsetof(FitOptions, style), NULL, 0, 0, NULL, NULL},
    {0},
};
static const Type OPTIONS_TYPE = {.kind = KIND_OBJECT, .keys = OPTION_KEYS};

static bool read_options(Arena *arena, const FitRequest *request, FitOptions *options,
                         const char **ground_json) {
    Reader reader;
    TRY(options_open(arena, "fit", request->options, &OPTIONS_TYPE, &reader) &&
        read_object(&reader, &OPTIONS_TYPE, reader.json->root, options));
    const cJSON *ground = json_member(reader.json->root, "ground");
    TRY(options->ground.surface_count <= 1 ||
        FAIL_AT(&reader, ground,
                "a fit needs one surface; name the one between source and microphone"));
    char *text = ground ? cJSON_PrintUnformatted(ground) : NULL;
    *ground_json = text;
    return !ground || arena_adopt(arena, text, cJSON_free);
}

static bool check_outputs(const FitRequest *request, const char *picture_path,
                          Diagnostics *diagnostics) {
    TRY(!picture_path || path_has_extension(picture_path, ".png") ||
        FAIL(diagnostics, ERROR_INPUT, "%s: the picture is a PNG file; name it .png",
             picture_path));
    TRY(!picture_path || strcmp(picture_path, request->scene_path) != 0 ||
        FAIL(diagnostics, ERROR_INPUT, "%s: the scene and the picture need different names",
             picture_path));
    return (!picture_path ||
            file_check_not_input(picture_path, request->audio_path, diagnostics)) &&
           text_check_replaceable(request->scene_path, "a scene", "sources", diagnostics);
}

/** Fills all of the site but its pass. The air is that of a scene without an "air" key. */
static bool set_site(Arena *arena, const FitOptions *options, FitResult *result) {
    Site *site = &result->scene.site;
    Scene empty;
    char *text = arena_copy_string(
        arena, "{\"duration\": 1, \"output\": {\"format\": \"mono\"}, \"sources\": []}");
    TRY(text && scene_parse(arena, &(SceneRequest){.name = "fit", .text = text}, &empty));
    site->air = empty.environment.air;
    site->ground = options->ground;
    result->is_height_given = !isnan(options->height_m);
    result->is_microphone_height_given = !isnan(options->microphone_height_m);
    site->microphone_height_m =
        result->is_microphone_height_given ? options->microphone_height_m : MICROPHONE_HEIGHT_M;
    const double default_height_m = site->ground.exists ? TYRE_HEIGHT_M : site->microphone_height_m;
    site->height_m = result->is_height_given ? options->height_m : default_height_m;
    return true;
}

static bool find_pass(Arena *arena, const FitOptions *options, FitResult *result) {
    const PassRecording *recording = result->scene.recording;
    const PassHint hint = {options->at_s,
                           !isnan(options->at_s + options->speed_kmh + options->distance_m)};
    TRY(pass_find(arena, recording, hint, &result->pass));
    if (result->pass.flat_s > 0) {
        diagnostics_warning(
            arena->diagnostics,
            "%s: the level stays near its peak for %.1f s, as that of a train does; "
            "the fitted source is one point, so it holds only near this distance",
            recording->path, result->pass.flat_s);
    }
    return pass_recording_check_clipping(recording, result->pass.loud, arena->diagnostics);
}

/** A source cannot come nearer than its height allows, so such a result becomes a pass overhead. */
static bool find_motion(Arena *arena, const FitOptions *options, FitResult *result) {
    Site *site = &result->scene.site;
    const PassRecording *recording = result->scene.recording;
    const double c = site->air.speed_of_sound_mps;
    const double least_m = fabs(site->height_m - site->microphone_height_m);
    KnownGeometry known = {options->speed_kmh / 3.6 / c, hypot(options->distance_m, least_m) / c};
    TRY(!(known.travel_s * c < 0.3) || FAIL(arena->diagnostics, ERROR_INPUT,
                                            "fit: the source would pass through the microphone; "
                                            "give a greater --distance, or a --height"));
    TRY(pass_motion_find(arena, recording, &result->pass, known, c, &result->motion));
    site->pass = result->motion.geometry;
    const double nearest_m = site_speed_mps(site) * site->pass.crossing_s;
    if (nearest_m < 0.8 * least_m) {
        diagnostics_warning(arena->diagnostics,
                            "%s: the source seems to come within %.1f m, but its height keeps it "
                            "%.1f m away; check --height",
                            recording->path, nearest_m, least_m);
    }
    site->pass.crossing_s =
        greater(site->pass.crossing_s, greater(least_m, 0.3) / site_speed_mps(site));
    if (site->ground.exists && !result->is_height_given && nearest_m > FAR_M) {
        diagnostics_warning(arena->diagnostics,
                            "%s: the source is taken to be on the ground, %.0f m away; for an "
                            "aircraft, give --height",
                            recording->path, nearest_m);
    }
    return true;
}

/** Measures the error, and draws the picture if `picture` is not NULL. */
static bool check_fit(Arena *arena, const char *text, int threads, TextWriter *picture,
                      FitResult *result) {
    const FoundPass *pass = &result->pass;
    const PassRecording *recording = result->scene.recording;
    const double margin_s = (pass->loud.to_s - pass->loud.from_s) / 2;
    const TimeSpan shown = {greater(pass->span.from_s, pass->loud.from_s - margin_s),
                            lesser(pass->span.to_s, pass->loud.to_s + margin_s)};
    PassRecording renders[2];
    diagnostics_stage(arena->diagnostics, STAGE_RENDER, STAGES);
    TRY(fitted_scene_render(arena, text, 0, (TimeSpan){shown.from_s - 0.2, shown.to_s + 0.2},
                            threads, &renders[0]));
    diagnostics_stage(arena->diagnostics, STAGE_SECOND_SEED, STAGES);
    TRY(fitted_scene_render(arena, text, 1, pass->loud, threads, &renders[1]) &&
        fit_error_measure(arena, recording, renders, pass->loud, &result->error));
    if (result->error.error_db > hypot(result->error.floor_db, POOR_FIT_DB)) {
        diagnostics_warning(arena->diagnostics,
                            "%s: the scene matches poorly, by %.1f dB; the source may be unsteady, "
                            "or mixed with other sounds or wind, which --picture shows",
                            recording->path, result->error.error_db);
    }
    return !picture || fit_picture_write(arena, recording, &renders[0], shown, picture);
}

/** Both files are opened first and committed last, so that a failure leaves neither. */
static bool fit_and_write(Arena *arena, const FitRequest *request, const FitOptions *options,
                          FitResult *result) {
    Diagnostics *diagnostics = arena->diagnostics;
    TextWriter *file = NULL;
    TextWriter *picture = NULL;
    TextWriter *memory = NULL;
    const char *text = NULL;
    TRY(writer_open(arena, request->scene_path, &file) && writer_open(arena, NULL, &memory) &&
        (!options->picture_path || writer_open(arena, options->picture_path, &picture)));
    diagnostics_stage(diagnostics, STAGE_LEVEL, STAGES);
    TRY(find_pass(arena, options, result));
    diagnostics_stage(diagnostics, STAGE_ANY_SPEED, STAGES);
    TRY(find_motion(arena, options, result));
    diagnostics_stage(diagnostics, STAGE_SOURCE, STAGES);
    result->scene.wander = result->motion.wander;
    TRY(source_fit(arena, &result->scene.site, &result->motion.lines, &result->motion.spectra,
                   &result->scene.source));
    fitted_scene_write(&result->scene, memory);
    TRY(writer_result(memory, &text, NULL, diagnostics) &&
        check_fit(arena, text, request->threads, picture, result));
    writer_text(file, text);
    return (!picture || writer_commit(picture, diagnostics)) && writer_commit(file, diagnostics);
}

static bool fit_in_arena(Arena *arena, const FitRequest *request, TextWriter *summary) {
    FitOptions options = {0};
    PassRecording recording;
    FitResult result = {request->scene_path, {&recording}};
    TRY(read_options(arena, request, &options, &result.scene.ground_json) &&
        check_outputs(request, options.picture_path, arena->diagnostics) &&
        set_site(arena, &options, &result));
    TRY(pass_recording_read(arena, request->audio_path, (int)options.channel, options.full_scale_db,
                            &recording) &&
        fit_and_write(arena, request, &options, &result));
    (options.style == AS_JSON ? fit_summary_write_json : fit_summary_write_text)(&result, summary);
    return true;
}

bool fit_run(Arena *arena, const FitRequest *request, const char **summary) {
    Arena scratch = {.diagnostics = arena->diagnostics};
    TextWriter *writer = NULL;
    const bool ok = writer_open(arena, NULL, &writer) && fit_in_arena(&scratch, request, writer);
    arena_free(&scratch);
    return ok && writer_result(writer, summary, NULL, arena->diagnostics);
}
