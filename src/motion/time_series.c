#include "motion/time_series.h"

#include <math.h>
#include <string.h>

/** A fit over more rows than this skips rows evenly, so that smoothing takes linear time. */
enum { MAX_FIT_ROWS = 200 };

bool time_series_open(Arena *arena, int capacity, int width, TimeSeries *series) {
    *series = (TimeSeries){.width = width};
    TRY_ALLOC(arena, series->rows, (size_t)capacity * (size_t)width);
    TRY_ALLOC(arena, series->lines, capacity);
    return true;
}

void time_series_add(TimeSeries *series, const double *row, int line) {
    for (int i = 0; i < series->width; i++) {
        if (isnan(row[i])) {
            return;
        }
    }
    memmove(&series->rows[(size_t)series->count * (size_t)series->width], row,
            (size_t)series->width * sizeof *row);
    series->lines[series->count++] = line;
}

static const char *advice_for_several_tracks(const Log *log) {
    return log->hints.is_for_curve
               ? "keep only the rows of one"
               : "name the column that tells them apart, as in \"columns\": {\"id\": 1}";
}

bool time_series_check_times(const Log *log, TimeSeries *series, SkippedRows *repeats,
                             Diagnostics *diagnostics) {
    const char *path = log->table.path;
    const size_t width = (size_t)series->width;
    const size_t count = (size_t)series->count;
    TRY(count > 0 ||
        FAIL(diagnostics, ERROR_INPUT,
             "%s: no row has a value in every required column; fill in the empty cells", path));
    series->count = 1;
    for (size_t row = 1; row < count; row++) {
        const double *values = &series->rows[row * width];
        const double *previous = &series->rows[(size_t)(series->count - 1) * width];
        TRY(values[0] >= previous[0] ||
            FAIL(diagnostics, ERROR_INPUT,
                 "%s:%d: the time runs backwards (%.10g s after %.10g s); sort the rows. If they "
                 "belong to several tracks, %s",
                 path, series->lines[row], values[0], previous[0], advice_for_several_tracks(log)));
        if (values[0] > previous[0]) {
            time_series_add(series, values, series->lines[row]);
        } else if (memcmp((const void *)values, (const void *)previous, width * sizeof(double)) !=
                   0) {
            skipped_rows_add(repeats, series->lines[row]);
        }
    }
    return true;
}

void time_series_warn_of_repeats(const Log *log, const SkippedRows *repeats,
                                 const Diagnostics *diagnostics) {
    if (repeats->count > 0) {
        diagnostics_warning(
            diagnostics,
            "%s:%d: this row repeats the time of the one before, and is passed over (%d such row%s "
            "in all). If the rows belong to several tracks, %s",
            log->table.path, repeats->first_line, repeats->count, repeats->count > 1 ? "s" : "",
            advice_for_several_tracks(log));
    }
}

/**
 * Fits a parabola to rows `first` to `last` by weighted least squares, and writes its value at the
 * time of `row`. The normal equations are solved by Cramer's rule. If they are singular, as with
 * fewer than three rows, the row is copied unchanged.
 */
static void smooth_row(const TimeSeries *series, int row, int first, int last, double sigma_s,
                       double *smoothed) {
    const int stride = (last - first) / MAX_FIT_ROWS + 1;
    const double *centre = &series->rows[row * series->width];
    double moments[5] = {0};
    double sums[4][3] = {{0}};
    for (int i = row - (row - first) / stride * stride; i <= last; i += stride) {
        const double *other = &series->rows[i * series->width];
        const double u = (other[0] - centre[0]) / sigma_s;
        double term = exp(-u * u / 2);
        for (int power = 0; power < 5; power++) {
            moments[power] += term;
            for (int c = 1; c < series->width && power < 3; c++) {
                sums[c][power] += term * (other[c] - centre[c]);
            }
            term *= u;
        }
    }
    const double minors[] = {moments[2] * moments[4] - moments[3] * moments[3],
                             moments[2] * moments[3] - moments[1] * moments[4],
                             moments[1] * moments[3] - moments[2] * moments[2]};
    const double determinant =
        moments[0] * minors[0] + moments[1] * minors[1] + moments[2] * minors[2];
    for (int c = 0; c < series->width; c++) {
        const double shift =
            minors[0] * sums[c][0] + minors[1] * sums[c][1] + minors[2] * sums[c][2];
        smoothed[c] =
            centre[c] + (determinant > 1e-9 * pow(moments[0], 3) ? shift / determinant : 0);
    }
}

bool time_series_smooth(Arena *arena, double sigma_s, TimeSeries *series) {
    double *smoothed = NULL;
    if (!(sigma_s > 0)) {
        return true;
    }
    TRY_ALLOC(arena, smoothed, series->count * series->width);
    for (int row = 0, first = 0, last = 0; row < series->count; row++) {
        const double time_s = series->rows[row * series->width];
        while (series->rows[first * series->width] < time_s - 4 * sigma_s) {
            first++;
        }
        while (last + 1 < series->count &&
               series->rows[(last + 1) * series->width] <= time_s + 4 * sigma_s) {
            last++;
        }
        smooth_row(series, row, first, last, sigma_s, &smoothed[row * series->width]);
    }
    series->rows = smoothed;
    return true;
}
