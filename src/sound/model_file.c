/* Models as JSON. */
#include "sound/model.h"

#include "base/suggest.h"
#include "io/reader.h"
#include "io/whole_file.h"

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VERSION_KEY "earshot_model"
#define MAX_LEVEL_DB 300

static float power_of_level(float level_db) {
    return level_db <= (float)MODEL_SILENCE_DB ? 0 : (float)power_from_level(level_db);
}

static int tenths_of_power(float power_pa2) {
    return (int)lrint(10 * clamp(level_from_power(power_pa2), MODEL_SILENCE_DB, MAX_LEVEL_DB));
}

void model_round(Model *model) {
    for (int64_t i = 0; i < model->frame_count * model->band_count; i++) {
        model->power_pa2[i] = power_of_level((float)(tenths_of_power(model->power_pa2[i]) / 10.0));
    }
    model_take_mean(model);
}

bool model_is_named_in(const char *text) {
    return strcasestr(text, "\"" VERSION_KEY "\"") != NULL;
}

/* Reading */

typedef struct {
    int64_t version;
    double duration_s, window_s, hop_s;
    Rows bands;
    const cJSON *levels;
} ModelKeys;

static const Type NUMBERS_TYPE = {.kind = KIND_LIST, .item = &NUMBER_TYPE};
static const Type FRAMES_TYPE = {.kind = KIND_LIST, .item = &NUMBERS_TYPE, .deferred = true};

static const Key NOISE_KEYS[] = {
    {"window", &NUMBER_TYPE, offsetof(ModelKeys, window_s), REQUIRED, 1e-5, 1, "s",
     "The length of the analysis window."},
    {"hop", &NUMBER_TYPE, offsetof(ModelKeys, hop_s), REQUIRED, 1e-6, 1e6, "s",
     "The time from one frame to the next."},
    {"bands", &NUMBERS_TYPE, offsetof(ModelKeys, bands), REQUIRED, 0.1, 1e6, "Hz",
     "The frequency at which each band peaks."},
    {"levels_db", &FRAMES_TYPE, offsetof(ModelKeys, levels), REQUIRED, 0, 0, "dB",
     "A row of band levels for each frame."},
    {0},
};
static const Type NOISE_TYPE = {.kind = KIND_OBJECT, .keys = NOISE_KEYS};

static const Key MODEL_KEYS[] = {
    {VERSION_KEY, &INTEGER_TYPE, offsetof(ModelKeys, version), REQUIRED, 1, 1e6, NULL,
     "The format's version."},
    {"duration", &NUMBER_TYPE, offsetof(ModelKeys, duration_s), REQUIRED, 1e-7, 1e7, "s",
     "The length of the recording."},
    {"noise", &NOISE_TYPE, 0, REQUIRED, 0, 0, NULL, "The noise envelopes."},
    {0},
};
static const Type MODEL_TYPE = {.kind = KIND_OBJECT, .keys = MODEL_KEYS};

static bool take_bands(const Reader *reader, const Rows *bands, Model *model) {
    if (bands->count > MAX_MODEL_BANDS) {
        return REFUSE_AT(reader, bands->node, "more than %d bands; merge some", MAX_MODEL_BANDS);
    }
    model->band_count = bands->count;
    for (int i = 0; i < bands->count; i++) {
        model->knots_hz[i + 1] = (float)bands->values[i];
        if (model->knots_hz[i + 1] <= model->knots_hz[i]) {
            return REFUSE_AT(reader, row_node(bands, i), "bands must rise in frequency; sort them");
        }
    }
    return true;
}

static bool take_levels(const Reader *reader, const cJSON *node, JsonBulk *bulk, Model *model) {
    if (bulk->columns != model->band_count) {
        return REFUSE_AT(reader, node, "expected rows of %d levels, one for each band, not of %d",
                         model->band_count, bulk->columns);
    }
    model->frame_count = (int64_t)bulk->values.count / bulk->columns;
    model->power_pa2 = bulk->values.items;
    const double last_s = (double)(model->frame_count - 1) * model->hop_s;
    if (last_s > model->duration_s * (1 + 1e-6) || last_s + 2 * model->hop_s < model->duration_s) {
        return REFUSE_AT(
            reader, node,
            "the rows cover %g s but the duration is %g s; analyse the recording again", last_s,
            model->duration_s);
    }
    for (size_t i = 0; i < bulk->values.count; i++) {
        if (!(model->power_pa2[i] <= MAX_LEVEL_DB)) {
            return REFUSE_AT(reader, node, "row %zu has a level of %g dB; keep levels below %d dB",
                             i / (size_t)bulk->columns + 1, model->power_pa2[i], MAX_LEVEL_DB);
        }
        model->power_pa2[i] = power_of_level(model->power_pa2[i]);
    }
    model_take_mean(model);
    return true;
}

static bool read_model(Arena *scratch, const char *name, char *text, JsonBulk *bulk, Model *model) {
    Json json;
    Reader reader = {.json = &json, .arena = scratch, .scratch = scratch};
    ModelKeys keys = {0};
    TRY(json_parse(scratch, name, text, bulk, &json));
    TRY(check_version(&reader, VERSION_KEY, MODEL_VERSION));
    TRY(read_object(&reader, &MODEL_TYPE, json.root, &keys));
    *model = (Model){keys.duration_s, keys.window_s, keys.hop_s, .band_count = 0};
    TRY(take_bands(&reader, &keys.bands, model));
    return take_levels(&reader, keys.levels, bulk, model);
}

bool model_parse(Arena *arena, const char *name, char *text, Model *model) {
    if (!model_is_named_in(text)) {
        return FAIL(arena->report, FAULT_INPUT,
                    "%s: neither a recording nor a model, which has the key \"" VERSION_KEY
                    "\"; make one with: earshot analyze AUDIO",
                    name);
    }
    Arena scratch = {.report = arena->report};
    JsonBulk bulk = {"levels_db", 0, {.item_size = sizeof(float)}};
    const bool ok = read_model(&scratch, name, text, &bulk, model);
    arena_free(&scratch);
    if (!ok) {
        free(bulk.values.items);
        return false;
    }
    return arena_adopt(arena, bulk.values.items, free);
}

/* Writing */

typedef struct {
    WholeFile *file;
    size_t used;
    char text[1 << 15];
} Pen;

static void flush(Pen *pen) {
    whole_file_write(pen->file, whole_file_size(pen->file), pen->text, pen->used);
    pen->used = 0;
}

static void put(Pen *pen, const char *text) {
    for (; *text; text++) {
        if (pen->used == sizeof pen->text) {
            flush(pen);
        }
        pen->text[pen->used++] = *text;
    }
}

static void put_number(Pen *pen, const char *before, int digits, double number) {
    char text[32];
    snprintf(text, sizeof text, "%.*g", digits, number);
    put(pen, before);
    put(pen, text);
}

static void put_frames(Pen *pen, const Model *model) {
    for (int64_t frame = 0; frame < model->frame_count; frame++) {
        const float *row = &model->power_pa2[frame * model->band_count];
        put(pen, frame ? "],\n[" : "[");
        for (int band = 0; band < model->band_count; band++) {
            put_number(pen, band ? "," : "", 4, tenths_of_power(row[band]) / 10.0);
        }
    }
}

static bool write_model(Arena *arena, const Model *model, const char *origin, const char *path) {
    Pen *pen = NULL;
    TRY_ALLOC(arena, pen, 1);
    cJSON *comment = cJSON_CreateString(origin);
    char *quoted = cJSON_PrintUnformatted(comment);
    cJSON_Delete(comment);
    TRY(arena_adopt(arena, quoted, cJSON_free));
    TRY(whole_file_open(arena, path, &pen->file));
    put_number(pen, "{\n\"" VERSION_KEY "\": ", 9, MODEL_VERSION);
    put(pen, ",\n\"comment\": ");
    put(pen, quoted);
    put_number(pen, ",\n\"duration\": ", 17, model->duration_s);
    put_number(pen, ",\n\"noise\": {\n\"window\": ", 17, model->window_s);
    put_number(pen, ",\n\"hop\": ", 17, model->hop_s);
    for (int band = 0; band < model->band_count; band++) {
        put_number(pen, band ? "," : ",\n\"bands\": [", 7, model->knots_hz[band + 1]);
    }
    put(pen, "],\n\"levels_db\": [\n");
    put_frames(pen, model);
    put(pen, "]\n]}}\n");
    flush(pen);
    return whole_file_commit(pen->file, arena->report);
}

bool model_save(const Model *model, const char *origin, const char *path, Report *report) {
    Arena arena = {.report = report};
    const bool ok = write_model(&arena, model, origin, path);
    arena_free(&arena);
    return ok;
}
