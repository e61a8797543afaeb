/* The "file" form of a curve, which reads its points from two columns of a table. */
#include "motion/curve_forms.h"
#include "motion/head_log.h"
#include "motion/log_keys.h"
#include "motion/time_series.h"

#include <stddef.h>

typedef struct {
    const char *file;
    LogHints hints;
    double from_s, scale, smoothing_s;
    int interpolation;
} FileKeys;

/** Whether the key is an angle that may turn any number of times. */
static bool is_turning_angle(const Key *key) {
    return key->unit && word_equals(key->unit, "degrees") && key->max > 360;
}

/** The head's angle that the column's name asks for, if no column has just that name; or ANGLES. */
static HeadAngle asked_angle(const Log *log) {
    const char *name = log->hints.columns[ROLE_VALUE];
    int angle = 0;
    while (angle < ANGLES && !(name && word_equals(name, HEAD_ANGLE_NAMES[angle]) &&
                               table_find(&log->table, name) < 0)) {
        angle++;
    }
    return (HeadAngle)angle;
}

static bool find_values(const Reader *reader, const cJSON *node, const Log *log, int time_column,
                        int *column) {
    const HeadAngle angle = asked_angle(log);
    *column = angle < ANGLES ? head_log_column(log, angle) : -1;
    if (log->hints.columns[ROLE_VALUE]) {
        return *column >= 0 || log_find(log, ROLE_VALUE, column) ||
               FAIL_LOCATED(reader, json_member(node, "column"));
    }
    *column = time_column == 0;
    return log->table.columns <= 2 ||
           FAIL_AT(reader, node,
                   "the table has %d columns; add \"column\" to choose the one with the values",
                   log->table.columns);
}

/** With a "scale", the values are taken as they stand, whatever their unit or their sense. */
static bool read_values(const Reader *reader, const Key *key, const cJSON *node,
                        const FileKeys *keys, Log *log, int time_column, LogValues *values) {
    const HeadAngle angle = asked_angle(log);
    const cJSON *file = json_member(node, "file");
    int column = 0;
    if (angle < ANGLES && head_log_column(log, angle) < 0 && head_log_has_quaternions(log)) {
        return head_log_read_quaternions(log, angle, values) || FAIL_LOCATED(reader, file);
    }
    TRY(find_values(reader, node, log, time_column, &column));
    const bool converts = isnan(keys->scale) || keys->hints.units[ROLE_VALUE];
    TRY(log_read(log, ROLE_VALUE, column, converts ? key->unit : NULL, values) ||
        FAIL_LOCATED(reader, file));
    if (isnan(keys->scale) && is_turning_angle(key)) {
        head_log_interpret(log, column, values);
    }
    return true;
}

static bool read_series(const Reader *reader, const Key *key, const cJSON *node,
                        const FileKeys *keys, Log *log, TimeSeries *series) {
    Arena *scratch = reader->scratch;
    const cJSON *file = json_member(node, "file");
    int time_column = 0;
    double *times_s = NULL;
    bool is_absolute = false;
    LogValues values;
    SkippedRows repeats = {0};
    TRY((log_open(scratch, keys->file, &keys->hints, log) &&
         log_read_times(log, &time_column, &times_s, &is_absolute)) ||
        FAIL_LOCATED(reader, file));
    TRY(read_values(reader, key, node, keys, log, time_column, &values) &&
        time_series_open(scratch, log->table.rows, 2, series));
    for (int row = 0; row < log->table.rows; row++) {
        time_series_add(
            series,
            (double[]){times_s[row], values.values[row] * (isnan(keys->scale) ? 1 : keys->scale)},
            log->table.lines[row]);
    }
    TRY(time_series_check_times(log, series, &repeats, scratch->diagnostics) ||
        FAIL_LOCATED(reader, file));
    time_series_warn_of_repeats(log, &repeats, scratch->diagnostics);
    const double zero_s = is_absolute ? series->rows[0] : 0;
    for (int i = 0; i < series->count; i++) {
        series->rows[2 * i] = series->rows[2 * i] - zero_s - keys->from_s;
    }
    return true;
}

/** Unwraps angles from a compass or head tracker, so that no step exceeds 180 degrees. */
static void unwrap_degrees(TimeSeries *series) {
    for (int i = 1; i < series->count; i++) {
        series->rows[2 * i + 1] -=
            360 * rint((series->rows[2 * i + 1] - series->rows[2 * i - 1]) / 360);
    }
}

static bool read_file_curve(Reader *reader, const Key *key, const cJSON *node, void *field) {
    FileKeys keys = {.hints.is_for_curve = true};
    Curve *curve = field;
    Log log;
    TimeSeries series;
    TRY(read_object(reader, &CURVE_FILE_TYPE, node, &keys) &&
        read_series(reader, key, node, &keys, &log, &series));
    for (int i = 0; i < series.count; i++) {
        const double value = series.rows[2 * i + 1];
        if (!isfinite(value + series.rows[2 * i]) ||
            (key_has_range(key) && (value < key->min || value > key->max))) {
            return FAIL_AT(reader, node, "%s:%d: %g is out of range; keep it from %g to %g",
                           keys.file, series.lines[i], value, key->min, key->max);
        }
    }
    if (is_turning_angle(key)) {
        unwrap_degrees(&series);
    }
    TRY(time_series_smooth(reader->scratch, keys.smoothing_s, &series));
    // The smoothed values may overshoot the range of the key.
    for (int i = 0; i < series.count && key_has_range(key); i++) {
        series.rows[2 * i + 1] = clamp(series.rows[2 * i + 1], key->min, key->max);
    }
    const double span_s[] = {series.rows[0], series.rows[2 * series.count - 2]};
    log_warn_if_outside(reader, node, &log, keys.from_s, span_s);
    return curve_from_points(reader->arena, series.rows, series.count,
                             (Interpolation)keys.interpolation, curve) &&
           log_add_note(reader, &log,
                        arena_format(reader->scratch, "%d rows, %.6g s; %s from %.6g to %.6g",
                                     series.count, span_s[1] - span_s[0], key->name,
                                     curve->bounds.low, curve->bounds.high));
}

static const char *const INTERPOLATIONS[] = {
    [INTERPOLATE_LINEAR] = "linear", [INTERPOLATE_SMOOTH] = "smooth", [INTERPOLATE_STEP] = "step"};
static const Type INTERPOLATION_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(INTERPOLATIONS)};

static const Key FILE_KEYS[] = {
    {"file", &FILE_TYPE, offsetof(FileKeys, file), REQUIRED, 0, 0, NULL,
     "The path of a table, such as a CSV file."},
    {"column", &LOG_COLUMN_TYPE, offsetof(FileKeys, hints.columns[ROLE_VALUE]), NULL, 0, 0, NULL,
     "The column of values, by name or by number from 1. Optional if the table has two columns. "
     "`yaw`, `pitch` and `roll` also find their other names, or a quaternion."},
    {"time", &LOG_COLUMN_TYPE, offsetof(FileKeys, hints.columns[ROLE_TIME]), NULL, 0, 0, NULL,
     "The column of times, by name or number. Default: the column named t, time or similar, or "
     "else the first."},
    {"units", &LOG_UNITS_TYPE, offsetof(FileKeys, hints.units), NULL, 0, 0, NULL,
     "The units of the times and the values, where the header leaves them open."},
    {"from", &NUMBER_TYPE, offsetof(FileKeys, from_s), "0", -1e9, 1e9, "s",
     "The time in the table that becomes time 0."},
    {"scale", &NUMBER_TYPE, offsetof(FileKeys, scale), NULL, 0, 0, NULL,
     "A factor on the values. Default: the conversion from the unit in the column's header, such "
     "as mph, to the unit of the key; otherwise 1."},
    {"smoothing", &NUMBER_TYPE, offsetof(FileKeys, smoothing_s), "0", 0, 1e4, "s",
     "Smooths out jitter: the standard deviation of a Gaussian window in time."},
    {"interpolation", &INTERPOLATION_TYPE, offsetof(FileKeys, interpolation), "\"linear\"", 0, 0,
     NULL, "How values between rows are interpolated, as for a curve through points."},
    {0},
};

const Type CURVE_FILE_TYPE = {.kind = KIND_OBJECT,
                              .name = "curve_file",
                              .help = "A curve read from a table, such as a measurement log. "
                                      "Angles that wrap at 360 degrees are unwrapped.",
                              .keys = FILE_KEYS,
                              .read = read_file_curve};
