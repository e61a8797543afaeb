#include "measure/measure.h"

#include "base/numbers.h"
#include "config/options.h"
#include "io/audio/ambisonics.h"
#include "io/text_file.h"
#include "measure/measurement.h"
#include "measure/result_table.h"

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

/** A channel's metrics are four levels for each frequency weighting, and then two peaks. */
enum {
    LEVELS_PER_WEIGHTING = 4,
    LEVEL_COUNT = LEVELS_PER_WEIGHTING * FREQUENCY_WEIGHTING_COUNT,
    METRIC_COUNT = LEVEL_COUNT + 2,
    MAX_COLUMNS = 80,
    FIELD_NOT_GIVEN = -1
};

static const Type FIELD_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(SOUND_FIELD_NAMES)};
static const Type CONVENTION_TYPE = {.kind = KIND_CHOICE,
                                     .choices = CHOICES_OF(AMBISONIC_CONVENTION_NAMES)};

static const Key OPTION_KEYS[] = {
    {"full-scale-db", &NUMBER_TYPE, offsetof(MeasureOptions, full_scale_db), NULL, -100, 300, "dB",
     NULL},
    {"history", &NUMBER_TYPE, offsetof(MeasureOptions, history_s), NULL, 0.001, 1e6, "s", NULL},
    {"thirds", &BOOL_TYPE, offsetof(MeasureOptions, thirds), NULL, 0, 0, NULL, NULL},
    {"psychoacoustic", &BOOL_TYPE, offsetof(MeasureOptions, psychoacoustic), NULL, 0, 0, NULL,
     NULL},
    {"loudness-only", &BOOL_TYPE, offsetof(MeasureOptions, loudness_only), NULL, 0, 0, NULL, NULL},
    {"field", &FIELD_TYPE, offsetof(MeasureOptions, field), NULL, 0, 0, NULL, NULL},
    {"normalization", &CONVENTION_TYPE, offsetof(MeasureOptions, convention), NULL, 0, 0, NULL,
     NULL},
    {"file", &STRING_LIST_TYPE, offsetof(MeasureOptions, further_files), NULL, 0, 0, NULL, NULL},
    {"as", &TABLE_STYLE_TYPE, offsetof(MeasureOptions, style), NULL, 0, 0, NULL, NULL},
    {0},
};
static const Type OPTIONS_TYPE = {.kind = KIND_OBJECT, .keys = OPTION_KEYS};

static const char *const METRIC_NAMES[METRIC_COUNT] = {
    "laeq_db", "lafmax_db", "lasmax_db", "lae_db",   "lceq_db", "lcfmax_db", "lcsmax_db",
    "lce_db",  "leq_db",    "lfmax_db",  "lsmax_db", "le_db",   "peak_dbfs", "true_peak_dbfs"};

static const char *const HISTORY_LEVEL_NAMES[LEVELS_PER_HISTORY_ROW] = {
    "laeq_db", "laf_db", "las_db", "lceq_db", "lcf_db", "lcs_db", "leq_db", "lf_db", "ls_db"};

static const char *const SERIES_NAMES[PSYCHOACOUSTIC_SERIES_COUNT] = {
    "loudness_sone", "sharpness_acum", "roughness_asper", "fluctuation_vacil", "pnlt_db",
    "tnr_db",        "pr_db"};

/** Where the values of a column come from. */
typedef enum {
    FROM_CHANNEL,
    FROM_LEVELS,
    FROM_THIRDS,
    FROM_LUFS,
    FROM_PSYCHOACOUSTICS,
    FROM_PERCENTILES,
    FROM_TIME,
    FROM_HISTORY_LEVELS,
    FROM_SERIES,
    FROM_DURATION,
    FROM_SAMPLE_RATE,
    FROM_FULL_SCALE,
    FROM_PATH
} Origin;

typedef struct {
    Origin origin;
    int index; /**< among the quantities of that origin */
    int decimals;
} Column;

typedef struct {
    int count;
    const char *names[MAX_COLUMNS];
    Column columns[MAX_COLUMNS];
} Layout;

static bool has_many_files(const MeasureOptions *options) {
    return options->further_files.count > 0;
}

static int psychoacoustic_metric_count(const MeasureOptions *options) {
    if (options->loudness_only) {
        return PSYCHOACOUSTIC_SHARPNESS + 1;
    }
    return options->psychoacoustic ? PSYCHOACOUSTIC_METRIC_COUNT : 0;
}

/* Reading the meters. */

/** One of METRIC_NAMES for channel `c`, in dB. */
static double level_metric(const Measurement *m, int c, int metric) {
    const ChannelMeters *channel = &m->channels[c];
    if (metric >= LEVEL_COUNT) {
        return metric == LEVEL_COUNT ? 20 * log10(channel->peak)
                                     : loudness_true_peak_dbfs(m->loudness, c);
    }
    const LevelMeter *meter = &channel->meters[metric / LEVELS_PER_WEIGHTING];
    const double levels[] = {level_meter_leq_db(meter),
                             level_meter_db(meter, meter->max_power[TIME_WEIGHTING_FAST]),
                             level_meter_db(meter, meter->max_power[TIME_WEIGHTING_SLOW]),
                             level_meter_exposure_db(meter)};
    return levels[metric % LEVELS_PER_WEIGHTING];
}

/** The value nearest to a time, or the earlier of two. NaN if none lies within one step. */
static double series_value(PsychoacousticSeries series, double time_s) {
    const double rounding = 1e-6;
    const double position = (time_s - series.start_s) / series.step_s - rounding;
    if (series.count == 0 || position < -1 || position > (double)series.count) {
        return NAN;
    }
    return series.values[(size_t)clamp(round(position), 0, (double)series.count - 1)];
}

static double cell_value(const Measurement *m, const MeasurementRow *row, Column column) {
    const ChannelMeters *channel = &m->channels[row->channel];
    const PsychoacousticMeter *heard = channel->psychoacoustic;
    const int i = column.index;
    switch (column.origin) {
    case FROM_CHANNEL:
        return row->channel + 1;
    case FROM_LEVELS:
        return level_metric(m, row->channel, i);
    case FROM_THIRDS:
        return i < channel->thirds.count
                   ? level_meter_db(channel->meters, channel->thirds.energy[i] / (double)m->frames)
                   : NAN;
    case FROM_LUFS:
        return loudness_lufs(m->loudness);
    case FROM_PSYCHOACOUSTICS:
        return heard ? channel->heard.values[i] : NAN;
    case FROM_PERCENTILES:
        return heard
                   ? percentile_meter_level_db(channel->percentiles, PERCENTILE_COLUMNS[i].percent)
                   : NAN;
    case FROM_TIME:
        return row->time_s;
    case FROM_HISTORY_LEVELS:
        return row->levels_db[i];
    case FROM_SERIES:
        return heard ? series_value(psychoacoustic_meter_series(heard, (PsychoacousticSeriesKind)i),
                                    row->time_s)
                     : NAN;
    case FROM_DURATION:
        return (double)m->frames / m->format.sample_rate;
    case FROM_SAMPLE_RATE:
        return m->format.sample_rate;
    case FROM_FULL_SCALE:
        return m->format.full_scale_db;
    default:
        return NAN;
    }
}

/* Writing the tables. */

static void add_column(Layout *layout, const char *name, Origin origin, int index, int decimals) {
    layout->names[layout->count] = name;
    layout->columns[layout->count++] = (Column){origin, index, decimals};
}

/** Appends the columns of a channel's metrics. Scripts rely on new columns coming last. */
static bool add_metric_columns(Arena *arena, const MeasureOptions *options, int third_count,
                               Layout *layout) {
    const int decimals = options->style == AS_TEXT ? 1 : 2;
    add_column(layout, "channel", FROM_CHANNEL, 0, 0);
    for (int i = 0; i < METRIC_COUNT; i++) {
        add_column(layout, METRIC_NAMES[i], FROM_LEVELS, i, decimals);
    }
    for (int i = 0; i < third_count; i++) {
        const char *name = arena_format(arena, "third_%g_db", filter_nominal_hz(3, i));
        TRY(name);
        add_column(layout, name, FROM_THIRDS, i, decimals);
    }
    if (options->style == AS_CSV || has_many_files(options)) {
        add_column(layout, "lufs", FROM_LUFS, 0, decimals);
    }
    for (int i = 0; i < psychoacoustic_metric_count(options); i++) {
        const PsychoacousticColumn *column = &PSYCHOACOUSTIC_COLUMNS[i];
        add_column(layout, column->name, FROM_PSYCHOACOUSTICS, i, column->decimals + decimals - 2);
    }
    for (int i = 0;
         i < PERCENTILE_COLUMN_COUNT && options->psychoacoustic && !options->loudness_only; i++) {
        add_column(layout, PERCENTILE_COLUMNS[i].name, FROM_PERCENTILES, i, decimals);
    }
    return true;
}

static void add_history_columns(const MeasureOptions *options, Layout *layout) {
    const int series = options->loudness_only ? SERIES_SHARPNESS + 1 : PSYCHOACOUSTIC_SERIES_COUNT;
    add_column(layout, "time_s", FROM_TIME, 0, 3);
    add_column(layout, "channel", FROM_CHANNEL, 0, 0);
    for (int i = 0; i < LEVELS_PER_HISTORY_ROW; i++) {
        add_column(layout, HISTORY_LEVEL_NAMES[i], FROM_HISTORY_LEVELS, i, 2);
    }
    for (int i = 0; i < series && options->psychoacoustic; i++) {
        add_column(layout, SERIES_NAMES[i], FROM_SERIES, i, i >= SERIES_PNLT ? 2 : 3);
    }
}

/** Writes a row for each channel, or else the history's rows. `name` fills the file's column. */
static void write_rows(const Measurement *m, const Layout *layout, bool of_history,
                       const char *name, ResultTable *table) {
    const size_t count = of_history ? m->history.count : (size_t)m->format.channels;
    for (size_t r = 0; r < count; r++) {
        const MeasurementRow row =
            of_history ? ((const MeasurementRow *)m->history.items)[r] : (MeasurementRow){(int)r};
        for (const Column *column = layout->columns; column < layout->columns + layout->count;
             column++) {
            if (column->origin == FROM_PATH) {
                result_table_text(table, name);
            } else {
                result_table_number(table, cell_value(m, &row, *column), column->decimals);
            }
        }
    }
}

static void write_table(const Measurement *m, const Layout *layout, bool of_history,
                        TextWriter *writer) {
    ResultTable table = {writer, (TableStyle)m->options->style, layout->count, layout->names, 9};
    result_table_begin(&table);
    write_rows(m, layout, of_history, m->path, &table);
    result_table_end(&table);
}

/** Writes the metrics as text, with a column for each channel. */
static bool write_transposed(Arena *arena, const Measurement *m, const Layout *layout,
                             TextWriter *writer) {
    const char **headings = NULL;
    TRY_ALLOC(arena, headings, m->format.channels + 1);
    headings[0] = layout->names[0];
    for (int c = 1; c <= m->format.channels; c++) {
        TRY(headings[c] = arena_format(arena, "%d", c));
    }
    ResultTable table = {writer, AS_TEXT, m->format.channels + 1, headings,
                         m->options->psychoacoustic ? 18 : 15};
    result_table_begin(&table);
    for (int i = 1; i < layout->count; i++) {
        result_table_text(&table, layout->names[i]);
        for (int c = 0; c < m->format.channels; c++) {
            result_table_number(&table, cell_value(m, &(MeasurementRow){c}, layout->columns[i]),
                                layout->columns[i].decimals);
        }
    }
    return true;
}

/** Names the models below a text table, since other models give other values in the same units. */
static void write_models(const MeasureOptions *options, TextWriter *writer) {
    if (options->psychoacoustic) {
        writer_print(writer, "\nLoudness: %s, %s field. Sharpness: %s.\n",
                     PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_LOUDNESS_N5].model,
                     SOUND_FIELD_NAMES[options->field],
                     PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_SHARPNESS].model);
    }
    if (options->psychoacoustic && !options->loudness_only) {
        writer_print(
            writer,
            "Roughness: %s. Fluctuation: %s.\nAnnoyance: %s. TNR and PR: %s. PNLT and EPNL: %s.\n",
            PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_ROUGHNESS].model,
            PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_FLUCTUATION].model,
            PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_ANNOYANCE].model,
            PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_TNR].model,
            PSYCHOACOUSTIC_COLUMNS[PSYCHOACOUSTIC_EPNL].model);
    }
}

/** Writes all results of a single file. */
static bool write_result(Arena *arena, const Measurement *m, TextWriter *writer) {
    const MeasureOptions *options = m->options;
    const double lufs = loudness_lufs(m->loudness);
    const double duration_s = (double)m->frames / m->format.sample_rate;
    const char *loudness = arena_format(arena, "%.*f", options->style == AS_JSON ? 2 : 1, lufs);
    Layout metrics = {0};
    Layout history = {0};
    TRY(loudness && add_metric_columns(arena, options, m->channels[0].thirds.count, &metrics));
    add_history_columns(options, &history);
    if (options->style == AS_JSON) {
        writer_print(
            writer,
            "{\"duration_s\": %.10g, \"sample_rate\": %d, \"full_scale_db\": %.4f, \"lufs\": "
            "%s,\n\"channels\": ",
            duration_s, m->format.sample_rate, m->format.full_scale_db,
            isfinite(lufs) ? loudness : "null");
        write_table(m, &metrics, false, writer);
        writer_text(writer, measure_has_history(options) ? ",\n\"history\": " : "");
    } else if (options->style == AS_TEXT) {
        writer_print(writer, "%g s at %d Hz, full scale %.2f dB, loudness %s LUFS\n\n", duration_s,
                     m->format.sample_rate, m->format.full_scale_db,
                     isfinite(lufs) ? loudness : "-");
        TRY(write_transposed(arena, m, &metrics, writer));
        write_models(options, writer);
        writer_text(writer, measure_has_history(options) ? "\n" : "");
    } else if (!measure_has_history(options)) {
        write_table(m, &metrics, false, writer);
    }
    if (measure_has_history(options)) {
        write_table(m, &history, true, writer);
    }
    writer_text(writer, options->style == AS_JSON ? "}\n" : "");
    return true;
}

static bool measure_one(Arena *arena, const char *path, const MeasureOptions *options,
                        TextWriter *writer) {
    Arena scratch = {.diagnostics = arena->diagnostics};
    Measurement m = {options, path, .history = {.item_size = sizeof(MeasurementRow)}};
    const bool ok = measurement_run(&scratch, &m) && write_result(&scratch, &m, writer);
    free(m.history.items);
    arena_free(&scratch);
    return ok;
}

/** Adds a file's rows to the table of many files, and keeps nothing else of it in memory. */
static bool append_file(const char *path, const MeasureOptions *options, const Layout *layout,
                        ResultTable *table, Diagnostics *diagnostics) {
    Arena scratch = {.diagnostics = diagnostics};
    Measurement m = {options, path, .history = {.item_size = sizeof(MeasurementRow)}};
    const char *name = text_make_valid(&scratch, path); // JSON cannot hold another encoding.
    const bool ok = name && measurement_run(&scratch, &m);
    if (ok) {
        write_rows(&m, layout, measure_has_history(options), name, table);
    }
    free(m.history.items);
    arena_free(&scratch);
    return ok;
}

/** The table of many files has all third octaves, whatever the files' sample rates. */
static bool lay_out_many(Arena *arena, const MeasureOptions *options, Layout *layout) {
    add_column(layout, "file", FROM_PATH, 0, 0);
    if (measure_has_history(options)) {
        add_history_columns(options, layout);
        return true;
    }
    TRY(add_metric_columns(arena, options, options->thirds ? THIRD_OCTAVE_BANDS : 0, layout));
    add_column(layout, "duration_s", FROM_DURATION, 0, 3);
    add_column(layout, "sample_rate", FROM_SAMPLE_RATE, 0, 0);
    add_column(layout, "full_scale_db", FROM_FULL_SCALE, 0, 2);
    return true;
}

static bool measure_many(Arena *arena, const char *first_path, const MeasureOptions *options,
                         TextWriter *writer) {
    const StringList *further = &options->further_files;
    Layout layout = {0};
    TRY(lay_out_many(arena, options, &layout));
    int64_t width = greater_count((int64_t)strlen(layout.names[0]), (int64_t)strlen(first_path));
    for (int i = 0; i < further->count; i++) {
        width = greater_count(width, (int64_t)strlen(further->items[i]));
    }
    ResultTable table = {writer, (TableStyle)options->style, layout.count, layout.names,
                         (int)width};
    result_table_begin(&table);
    for (int i = 0; i <= further->count; i++) {
        diagnostics_stage(arena->diagnostics, i, further->count + 1);
        TRY(append_file(i ? further->items[i - 1] : first_path, options, &layout, &table,
                        arena->diagnostics));
    }
    result_table_end(&table);
    writer_text(writer, options->style == AS_JSON ? "\n" : "");
    if (options->style == AS_TEXT) {
        write_models(options, writer);
    }
    return true;
}

static bool read_options(Arena *arena, const char *const *given, MeasureOptions *options) {
    *options = (MeasureOptions){.field = FIELD_NOT_GIVEN, .convention = CONVENTION_UNSTATED};
    TRY(options_read(arena, "measure", given, &OPTIONS_TYPE, options));
    options->psychoacoustic |= options->loudness_only;
    TRY(options->psychoacoustic || options->field == FIELD_NOT_GIVEN ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "measure: --field applies only to psychoacoustic metrics; add --psychoacoustic"));
    options->field = options->field == FIELD_NOT_GIVEN ? FIELD_FREE : options->field;
    const bool is_one_table = options->style == AS_CSV || has_many_files(options);
    return !is_one_table || !options->thirds || !measure_has_history(options) ||
           FAIL(arena->diagnostics, ERROR_INPUT,
                "measure: %s holds only one table; give either --thirds or --history",
                has_many_files(options) ? "the output for several files" : "CSV output");
}

bool measure_file(Arena *arena, const char *path, const char *const *options, const char **text) {
    MeasureOptions chosen;
    TextWriter *writer = NULL;
    TRY(read_options(arena, options, &chosen) && writer_open(arena, NULL, &writer));
    TRY((has_many_files(&chosen) ? measure_many : measure_one)(arena, path, &chosen, writer));
    return writer_result(writer, text, NULL, arena->diagnostics);
}
