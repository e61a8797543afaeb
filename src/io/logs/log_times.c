/* Finds a log's column of times, and converts it to seconds. */
#include "io/logs/log.h"

#include "io/clock_time.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define DAY_S 86400.0

/** Larger times are stamps since 1970. Those of the years 1989 to 2128 also tell their unit. */
#define MIN_STAMP_S 1e8
#define MIN_DATED_STAMP_S 6e8
#define MAX_DATED_STAMP_S 5e9

/** Whole numbers without a unit that are this far apart on average are rarely seconds. */
#define MAX_LIKELY_STEP_S 10.0
enum { MIN_ROWS_TO_JUDGE = 8 };

static const char *last_filled_cell(const Table *table, int column) {
    int row = table->rows - 1;
    while (row > 0 && table_cell_is_missing(table_cell(table, row, column))) {
        row--;
    }
    return table_cell(table, row, column);
}

static bool is_constant(const Table *table, int column) {
    for (int row = 1; row < table->rows; row++) {
        TRY(strcmp(table_cell(table, row, column), table_cell(table, 0, column)) == 0);
    }
    return true;
}

/**
 * A column of clock times qualifies whatever its name. A column that never changes, such as a date,
 * is the last choice.
 */
static int find_named_time(const Table *table) {
    enum { UNNAMED_CLOCK = UNFIT / 4, CONSTANT = UNFIT / 2 };
    int best = -1;
    int least = UNFIT;
    for (int column = 0; column < table->columns; column++) {
        int distance = column_name_distance(table, column, ROLE_TIME);
        if (distance == UNFIT && clock_time_has_syntax(last_filled_cell(table, column))) {
            distance = UNNAMED_CLOCK;
        }
        distance += distance < UNFIT && is_constant(table, column) ? CONSTANT : 0;
        best = distance < least ? column : best;
        least = distance < least ? distance : least;
    }
    return best;
}

static bool has_other_role(const Table *table, int column) {
    for (int role = ROLE_X; role < ROLES; role++) {
        if (column_name_distance(table, column, (ColumnRole)role) < UNFIT) {
            return true;
        }
    }
    return false;
}

/** Without a fitting name, the first column serves unless it is known to be something else. */
static bool find_time(const Log *log, int *column) {
    const Table *table = &log->table;
    const bool is_for_curve = log->hints.is_for_curve;
    char unit[UNIT_NAME_SIZE];
    if (log->hints.columns[ROLE_TIME]) {
        return log_find(log, ROLE_TIME, column);
    }
    *column = table->has_header ? find_named_time(table) : 0;
    if (*column >= 0) {
        return true;
    }
    *column = 0;
    TRY(!has_other_role(table, 0) ||
        FAIL(log->arena->diagnostics, ERROR_INPUT,
             "%s: no column is called time, and %s holds something else; add a column of times, or "
             "name it as in %s, with its step as in \"units\": {\"time\": 0.04}",
             table->path, log_column_label(log, 0),
             is_for_curve ? "\"time\": \"frame\"" : "\"columns\": {\"time\": \"frame\"}"));
    column_unit(table, 0, "s", unit);
    if (!unit[0] && !log->hints.units[ROLE_TIME]) {
        diagnostics_warning(log->arena->diagnostics,
                            "%s: no column is called time, so %s is taken for it; to confirm that, "
                            "add %s",
                            table->path, log_column_label(log, 0),
                            is_for_curve ? "\"time\": 1" : "\"columns\": {\"time\": 1}");
    }
    return true;
}

/** The unit in which a stamp since 1970 gives a plausible date. */
static void infer_stamp_unit(double stamp, LogUnit *unit) {
    static const char *const NAMES[] = {"s", "ms", "µs", "ns"};
    for (int i = 0; i < 4; i++) {
        const double factor = pow(1e-3, i);
        if (stamp * factor >= MIN_DATED_STAMP_S && stamp * factor < MAX_DATED_STAMP_S) {
            unit->factor = factor;
            snprintf(unit->name, sizeof unit->name, "%s since 1970", NAMES[i]);
        }
    }
}

static void warn_of_long_steps(const Log *log, int column, const double *times_s) {
    double previous_s = NAN;
    int steps = 0;
    int long_steps = 0;
    for (int row = 0; row < log->table.rows; row++) {
        const double step_s = times_s[row] - previous_s;
        steps += step_s > 0;
        long_steps += step_s >= MAX_LIKELY_STEP_S;
        previous_s = isnan(times_s[row]) ? previous_s : times_s[row];
    }
    if (steps + 1 >= MIN_ROWS_TO_JUDGE && long_steps > 0.8 * steps) {
        diagnostics_warning(log->arena->diagnostics,
                            "%s: %s has no unit, and as seconds its steps are very long, up to the "
                            "time %.10g; state it, as in \"units\": {\"time\": \"ms\"} or \"s\"",
                            log->table.path, log_column_label(log, column), previous_s);
    }
}

bool log_read_times(Log *log, int *column, double **times_s, bool *is_absolute) {
    const Table *table = &log->table;
    LogUnit unit = {1, "clock times"};
    double first = NAN;
    TRY(find_time(log, column));
    const bool is_clock = strchr(last_filled_cell(table, *column), ':');
    TRY(is_clock || log_find_unit(log, ROLE_TIME, *column, "s", &unit));
    TRY_ALLOC(log->arena, *times_s, table->rows);
    double *times = *times_s;
    for (int row = 0; row < table->rows; row++) {
        TRY(table_number(table, row, *column, &times[row], log->arena->diagnostics));
        first = isnan(first) ? times[row] : first;
    }
    const bool is_stated = unit.name[0];
    if (!is_stated) {
        infer_stamp_unit(first, &unit);
    }
    *is_absolute = is_clock || first * unit.factor > MIN_STAMP_S;
    for (int row = 0; row < table->rows; row++) {
        times[row] = (times[row] - (*is_absolute ? first : 0)) * unit.factor;
        // A time of day that is more than half a day before the first belongs to the next day.
        times[row] += is_clock && first < 2 * DAY_S && times[row] < -DAY_S / 2 ? DAY_S : 0;
    }
    if (!is_stated && !unit.name[0]) {
        warn_of_long_steps(log, *column, times);
    }
    log_note_column(log, "time", *column, unit.name[0] ? unit.name : "s");
    return true;
}
