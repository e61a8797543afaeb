#include "motion/track_columns.h"

#include "base/numbers.h"
#include "base/strings.h"
#include "io/table/coordinates.h"
#include "io/table/units.h"

#include <string.h>

#define METRES_PER_DEGREE 111200.0

/** X and Y that could be a place on Earth and vary by less than this are probably degrees. */
#define MAX_SPAN_DEG 0.5

typedef struct {
    double low, high;
} Range;

static Range range_of(const Log *log, const double *values) {
    Range range = {INFINITY, -INFINITY};
    for (int row = 0; row < log->table.rows; row++) {
        range = (Range){fmin(range.low, values[row]), fmax(range.high, values[row])};
    }
    return range;
}

/** Returns "" if the column has only gaps. */
static const char *first_filled_cell(const Table *table, int column) {
    for (int row = 0; row < table->rows; row++) {
        if (!table_cell_is_missing(table_cell(table, row, column))) {
            return table_cell(table, row, column);
        }
    }
    return "";
}

/**
 * Gives `degrees` their signs from a column that holds only hemisphere letters, if there is one.
 * `letters` are those of the positive and the negative hemisphere.
 */
static void apply_hemisphere(Log *log, const char *letters, double *degrees) {
    const Table *table = &log->table;
    for (int column = 0; column < table->columns; column++) {
        bool fits = first_filled_cell(table, column)[0];
        for (int row = 0; row < table->rows && fits; row++) {
            const char *cell = table_cell(table, row, column);
            fits = table_cell_is_missing(cell) || (!cell[1] && strchr(letters, cell[0]));
        }
        for (int row = 0; row < table->rows && fits; row++) {
            degrees[row] = table_cell(table, row, column)[0] == letters[1] ? -fabs(degrees[row])
                                                                           : degrees[row];
        }
        if (fits) {
            log_note_column(log, "its hemisphere", column, "");
            return;
        }
    }
}

/** The column whose cells each hold both coordinates, or -1. */
static int find_pairs(const Table *table) {
    double pair[2];
    for (int column = 0; column < table->columns; column++) {
        const char *cell = first_filled_cell(table, column);
        if (strchr(cell, '.') != strrchr(cell, '.') && cell_parse_pair(cell, pair)) {
            return column;
        }
    }
    return -1;
}

static bool read_pairs(Log *log, int column, TrackColumns *columns) {
    const Table *table = &log->table;
    const char *name = table->names[column];
    const int lon_first =
        string_ncompare_nocase(name, "lon", 3) == 0 || string_ncompare_nocase(name, "lng", 3) == 0;
    TRY_ALLOC(log->arena, columns->axes[0], table->rows);
    TRY_ALLOC(log->arena, columns->axes[1], table->rows);
    for (int row = 0; row < table->rows; row++) {
        const char *cell = table_cell(table, row, column);
        double pair[] = {NAN, NAN};
        TRY(table_cell_is_missing(cell) || cell_parse_pair(cell, pair) ||
            FAIL(log->arena->diagnostics, ERROR_INPUT,
                 "%s:%d: \"%s\" is not a latitude and a longitude; correct it, or leave the cell "
                 "empty",
                 table->path, table->lines[row], cell));
        columns->axes[0][row] = pair[lon_first];
        columns->axes[1][row] = pair[!lon_first];
    }
    log_note_column(log, lon_first ? "lon and lat" : "lat and lon", column, "degrees");
    return true;
}

static bool read_geodetic(Log *log, const int indices[2], TrackColumns *columns) {
    static const char *const LETTERS[] = {"NS", "EW"};
    columns->is_geodetic = true;
    TRY(indices[0] != indices[1] || read_pairs(log, indices[0], columns));
    for (int axis = 0; axis < 2; axis++) {
        LogValues values = {columns->axes[axis]};
        TRY(indices[0] == indices[1] ||
            log_read(log, (ColumnRole)(ROLE_LATITUDE + axis), indices[axis], "degrees", &values));
        columns->axes[axis] = values.values;
        apply_hemisphere(log, LETTERS[axis], values.values);
        for (int row = 0; row < log->table.rows; row++) {
            TRY(!(fabs(values.values[row]) > (axis ? 360 : 90)) ||
                FAIL(log->arena->diagnostics, ERROR_INPUT,
                     "%s:%d: the %s %.10g is out of range; give decimal degrees, or their unit in "
                     "\"units\", or the right \"columns\"",
                     log->table.path, log->table.lines[row], axis ? "longitude" : "latitude",
                     values.values[row]));
        }
    }
    return true;
}

static bool read_cartesian(Log *log, const int indices[2], TrackColumns *columns) {
    LogValues x;
    LogValues y;
    TRY(log_read(log, ROLE_X, indices[0], "m", &x) && log_read(log, ROLE_Y, indices[1], "m", &y));
    *columns = (TrackColumns){false, {x.values, y.values}};
    const Range ranges[] = {range_of(log, x.values), range_of(log, y.values)};
    const double span = hypot(ranges[0].high - ranges[0].low, ranges[1].high - ranges[1].low);
    const double sizes[] = {fabs(ranges[0].low), fabs(ranges[1].low)};
    if (!x.unit.name[0] && span > 0 && span < MAX_SPAN_DEG && greater(sizes[0], sizes[1]) <= 180 &&
        lesser(sizes[0], sizes[1]) <= 90 && sizes[0] + sizes[1] > 10) {
        diagnostics_warning(
            log->arena->diagnostics,
            "%s: x and y look like degrees, but are read as metres; if they are degrees, add "
            "\"columns\": {\"lon\": %d, \"lat\": %d}, and otherwise \"units\": {\"x\": \"m\"}",
            log->table.path, indices[0] + 1, indices[1] + 1);
    }
    return true;
}

/** The diagonal of the box around two columns' numbers, which may have any unit. */
static double span_of(const Table *table, const int indices[2]) {
    Diagnostics ignored = {0};
    double sum = 0;
    for (int axis = 0; axis < 2; axis++) {
        Range range = {INFINITY, -INFINITY};
        for (int row = 0; row < table->rows; row++) {
            double value = NAN;
            table_number(table, row, indices[axis], &value, &ignored);
            range = (Range){fmin(range.low, value), fmax(range.high, value)};
        }
        sum += square(range.high - range.low);
    }
    return sqrt(sum);
}

/**
 * In a log that also has a latitude and a longitude, X and Y are taken for accelerations, unless
 * their unit is a length or they span a similar distance.
 */
static bool prefers_cartesian(const Log *log, const int xy[2], const int degrees[2]) {
    const char *const *given = log->hints.columns;
    if (given[ROLE_X] || given[ROLE_Y] || given[ROLE_LATITUDE] || given[ROLE_LONGITUDE]) {
        return !given[ROLE_LATITUDE] && !given[ROLE_LONGITUDE];
    }
    if (degrees[0] < 0 || degrees[1] < 0 || xy[0] < 0 || xy[1] < 0) {
        return degrees[0] < 0 || degrees[1] < 0;
    }
    char unit[UNIT_NAME_SIZE];
    column_unit(&log->table, xy[0], "m", unit);
    const double ratio =
        span_of(&log->table, xy) / (METRES_PER_DEGREE * span_of(&log->table, degrees));
    return unit[0] ? !isnan(unit_factor_or_nan(unit, "m"))
                   : ratio > 0.4 && ratio < 2 && span_of(&log->table, xy) > 10;
}

/** A z beside unused X and Y is an acceleration too. A height beside a width is a vehicle's size.
 */
static bool find_height(const Log *log, bool ignores_z, int *column) {
    const Table *table = &log->table;
    if (log->hints.columns[ROLE_Z]) {
        return log_find(log, ROLE_Z, column);
    }
    *column = ignores_z ? -1 : column_find_by_name(table, ROLE_Z);
    *column = !table->has_header && table->columns == 4 ? 3 : *column;
    if (*column < 0) {
        *column = column_find_by_name(table, ROLE_HEIGHT);
        const bool is_size = *column >= 0 && column_find_by_name(table, ROLE_WIDTH) >= 0 &&
                             string_find_nocase(table->names[*column], "height");
        *column = is_size ? -1 : *column;
    }
    *column = *column >= 0 && !first_filled_cell(table, *column)[0] ? -1 : *column;
    return true;
}

static bool read_height(Log *log, bool ignores_z, TrackColumns *columns) {
    int column = -1;
    LogValues z;
    TRY(find_height(log, ignores_z, &column));
    if (column < 0) {
        TRY_ALLOC(log->arena, columns->axes[2], log->table.rows);
        return true;
    }
    TRY(log_read(log, ROLE_Z, column, "m", &z));
    columns->axes[2] = z.values;
    const Range range = range_of(log, z.values);
    if (!z.unit.name[0] && range.high > range.low &&
        word_equals(log->table.names[column], "altitude") &&
        column_find_by_name(&log->table, ROLE_CALLSIGN) >= 0) {
        diagnostics_warning(log->arena->diagnostics,
                            "%s: the altitude has no unit, and is read as metres, but flight logs "
                            "often give feet; state it, as in \"units\": {\"z\": \"ft\"}",
                            log->table.path);
    }
    return true;
}

bool track_columns_read(Log *log, int time_column, TrackColumns *columns) {
    const Table *table = &log->table;
    int xy[2];
    int degrees[2];
    *columns = (TrackColumns){0};
    for (int axis = 0; axis < 2; axis++) {
        TRY(log_find(log, (ColumnRole)(ROLE_X + axis), &xy[axis]) &&
            log_find(log, (ColumnRole)(ROLE_LATITUDE + axis), &degrees[axis]));
        xy[axis] =
            xy[axis] < 0 && !table->has_header && axis + 1 < table->columns && table->columns <= 4
                ? axis + 1
                : xy[axis];
    }
    if (degrees[0] < 0 || degrees[1] < 0) {
        degrees[0] = degrees[1] = find_pairs(table);
    }
    const bool is_cartesian = prefers_cartesian(log, xy, degrees);
    const int *chosen = is_cartesian ? xy : degrees;
    TRY((chosen[0] >= 0 && chosen[1] >= 0 && chosen[0] != time_column &&
         chosen[1] != time_column) ||
        FAIL(log->arena->diagnostics, ERROR_INPUT,
             "%s: a trajectory needs the columns t, x, y and optionally z, or t, lat and lon; name "
             "them in a header row, or as in \"columns\": {\"x\": \"north\", \"y\": 3}",
             table->path));
    return (is_cartesian ? read_cartesian : read_geodetic)(log, chosen, columns) &&
           read_height(log,
                       !is_cartesian && xy[0] >= 0 && xy[0] != degrees[0] && xy[0] != degrees[1],
                       columns);
}
