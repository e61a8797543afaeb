#include "analysis/analyze.h"

#include "analysis/band_match.h"
#include "analysis/band_meter.h"
#include "base/list.h"
#include "io/reader.h"

#include <stddef.h>
#include <stdlib.h>

enum { FINE_WINDOW_RATIO = 16, LONGEST_FINE_WINDOW = 1 << 16 };

static bool read_options(Reader *reader, const Key *key, const cJSON *node, void *field) {
    AnalysisOptions *options = field;
    TRY(read_object(reader, key->type, node, options));
    if ((uint64_t)options->window & (uint64_t)(options->window - 1)) {
        return REFUSE_AT(reader, json_member(node, "window"), "use a power of two, such as %d",
                         window_samples((double)options->window, 1));
    }
    if (options->partials > 0) {
        return REFUSE_AT(reader, json_member(node, "partials"),
                         "models hold noise envelopes alone; use 0");
    }
    return true;
}

static const Key OPTION_KEYS[] = {
    {"window", &INTEGER_TYPE, offsetof(AnalysisOptions, window), NULL, 64, 16384, "samples", NULL},
    {"hop", &INTEGER_TYPE, offsetof(AnalysisOptions, hop), NULL, 16, 1e9, "samples", NULL},
    {"partials", &INTEGER_TYPE, offsetof(AnalysisOptions, partials), NULL, 0, 10000, NULL, NULL},
    {0},
};

const Type ANALYSIS_OPTIONS_TYPE = {.kind = KIND_OBJECT, .keys = OPTION_KEYS, .read = read_options};

typedef struct {
    Tape tape;
    Layering layering;
    BandMeter meters[MAX_LAYERS];
    BandMeter fine_meter;
    int64_t hop;
    int64_t steps_per_hop; /**< a hop longer than half a window takes the mean of several */
    int64_t fine_place;
    double fine_power_pa2[MAX_MODEL_BANDS + 1];
    List powers;
} Analysis;

static int default_window(int sample_rate) {
    if (sample_rate > 64000) {
        return sample_rate > 128000 ? 4096 : 2048;
    }
    return sample_rate > 16000 ? 1024 : 512;
}

/** Evenly spaced in equivalent rectangular bandwidths: 32 for 1024 samples, 8 for 128. */
static void lay_out_bands(int window, int sample_rate, Model *model) {
    const double erb_hz = 1 / 0.00437;
    const double span = log1p(sample_rate / 2.0 / erb_hz);
    model->band_count = (int)greater(8 * (log2(window) - 6), 8);
    for (int knot = 1; knot <= model->band_count; knot++) {
        model->knots_hz[knot] =
            (float)(round(10 * erb_hz * expm1(span * knot / model->band_count)) / 10);
    }
}

static bool prepare(Arena *scratch, const AnalysisOptions *options, Analysis *a, Model *model) {
    const int rate = a->tape.sample_rate;
    const int window = options->window ? (int)options->window : default_window(rate);
    a->hop = options->hop ? options->hop : window / 2;
    a->steps_per_hop = (2 * a->hop + window - 1) / window;
    *model = (Model){.window_s = (double)window / rate, .hop_s = (double)a->hop / rate};
    lay_out_bands(window, rate, model);
    const NoiseNeeds needs = model_needs(model->window_s);
    a->layering = layering_choose(&needs, rate, INFINITY);
    for (int layer = 0; layer < a->layering.count; layer++) {
        TRY(band_meter_open(scratch, model, &a->layering, layer, &a->meters[layer]));
    }
    const Layering fine = {
        1,
        {(int)lesser_count(FINE_WINDOW_RATIO * (int64_t)window, LONGEST_FINE_WINDOW)},
        {0},
        rate};
    TRY(band_meter_open(scratch, model, &fine, 0, &a->fine_meter));
    return tape_set_reach(scratch, &a->tape, fine.window[0]);
}

/** The long windows tile the recording, and those over its mirrored ends count for less. */
static void meter_finely(Analysis *a, int64_t until) {
    const int64_t hop = a->fine_meter.window / 2;
    for (; a->fine_place <= until; a->fine_place += hop) {
        double power_pa2[MAX_MODEL_BANDS + 1] = {0};
        band_meter_add(&a->fine_meter, &a->tape, a->fine_place, power_pa2);
        const int64_t span = lesser_count(a->fine_place + hop / 2, a->tape.loaded) -
                             greater_count(a->fine_place - hop / 2, 0);
        for (int band = 0; band < MAX_MODEL_BANDS; band++) {
            a->fine_power_pa2[band] += power_pa2[band] * (double)greater_count(span, 0);
        }
    }
}

/** Once `middle` lies past the end, what is left joins the last frame, which is held that long. */
static bool meter_frame(Analysis *a, int64_t middle, int bands, Report *report) {
    double power_pa2[MAX_MODEL_BANDS + 1] = {0};
    int64_t steps = 0;
    for (int64_t step = 0; step < a->steps_per_hop; step++) {
        const int64_t place =
            middle + a->hop * (2 * step + 1 - a->steps_per_hop) / (2 * a->steps_per_hop);
        TRY(tape_wind(&a->tape, place, report));
        if (place >= 0 && tape_holds(&a->tape, place)) {
            for (int layer = 0; layer < a->layering.count; layer++) {
                band_meter_add(&a->meters[layer], &a->tape, place, power_pa2);
            }
            meter_finely(a, place);
            steps++;
        }
    }
    const bool is_new = middle == 0 || tape_holds(&a->tape, middle);
    TRY(!is_new || list_grow(&a->powers, (size_t)bands, report));
    float *row = (float *)a->powers.items + a->powers.count - bands;
    const double earlier_steps = is_new ? 0 : (double)a->steps_per_hop;
    for (int band = 0; band < bands; band++) {
        const double sum = power_pa2[band] + (is_new ? 0 : row[band] * earlier_steps);
        row[band] = (float)(sum / greater((double)steps + earlier_steps, 1));
    }
    return true;
}

static bool judge_recording(const char *path, const Model *model, Report *report) {
    double power_pa2 = 0;
    for (int band = 0; band < model->band_count; band++) {
        power_pa2 += model->mean_power_pa2[band];
    }
    if (power_pa2 == 0) {
        report_warning(report, "%s: the recording is silent, and so is its model", path);
    } else if (model->duration_s < model->window_s) {
        report_warning(report,
                       "%s: the recording (%.3g ms) is shorter than the window (%.3g ms), so its "
                       "model is coarse; use a smaller window",
                       path, 1000 * model->duration_s, 1000 * model->window_s);
    }
    return true;
}

static bool run(Arena *scratch, const char *path, const AnalysisOptions *options, Analysis *a,
                Model *model) {
    Report *report = scratch->report;
    TRY(tape_open(scratch, path, &a->tape));
    TRY(prepare(scratch, options, a, model));
    TRY(tape_wind(&a->tape, 0, report));
    if (a->tape.loaded == 0) {
        return FAIL(report, FAULT_INPUT, "%s: the recording is empty; name one with samples", path);
    }
    for (int64_t middle = 0; !a->tape.ended || middle - a->hop / 2 < a->tape.loaded;
         middle += a->hop) {
        TRY(meter_frame(a, middle, model->band_count, report));
        TRY(report_progress(report, audio_in_progress(a->tape.in)));
    }
    meter_finely(a, a->tape.loaded + a->fine_meter.window / 4);
    model->duration_s = (double)a->tape.loaded / a->tape.sample_rate;
    model->frame_count = (int64_t)a->powers.count / model->band_count;
    model->power_pa2 = a->powers.items;
    model_take_mean(model);
    TRY(band_match(scratch, &a->layering, a->fine_power_pa2, model));
    model_round(model);
    return judge_recording(path, model, report);
}

bool analyze_recording(Arena *arena, const char *path, const AnalysisOptions *options,
                       Model *model) {
    Arena scratch = {.report = arena->report};
    Analysis analysis = {.powers.item_size = sizeof(float)};
    const bool ok = run(&scratch, path, options, &analysis, model);
    arena_free(&scratch);
    if (!ok) {
        free(analysis.powers.items);
        return false;
    }
    return arena_adopt(arena, analysis.powers.items, free);
}
