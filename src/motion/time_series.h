/* Time series: the timestamped rows of a log file, from which curves and trajectories are made. */
#pragma once

#include "base/arena.h"
#include "io/logs/log.h"

typedef struct {
    int count, width; /**< the numbers of rows and of columns, including the time */
    double *rows;     /**< [count][width]: the time in seconds, then the values */
    int *lines;       /**< [count]: each row's line in the file, for messages */
} TimeSeries;

/** Allocates an empty series with room for `capacity` rows. */
bool time_series_open(Arena *arena, int capacity, int width, TimeSeries *series);

/** Appends a row, unless it has a gap. */
void time_series_add(TimeSeries *series, const double *row, int line);

/** Counts the rows that are passed over for one reason, so that there is only one warning. */
typedef struct {
    int count, first_line;
} SkippedRows;

static inline void skipped_rows_add(SkippedRows *skipped, int line) {
    skipped->first_line = skipped->count++ ? skipped->first_line : line;
}

/**
 * Removes each row that has the time of the one before. Those with other values are added to
 * `repeats`. Fails if the series is empty, or if a time runs backwards. `log` is for the message.
 */
bool time_series_check_times(const Log *log, TimeSeries *series, SkippedRows *repeats,
                             Diagnostics *diagnostics);

void time_series_warn_of_repeats(const Log *log, const SkippedRows *repeats,
                                 const Diagnostics *diagnostics);

/**
 * Smooths the values by local quadratic regression, with Gaussian weights of standard deviation
 * `sigma_s`. Does nothing unless `sigma_s` is positive. The series may have at most 4 columns. The
 * new rows are allocated in `arena`, and only that can fail.
 */
bool time_series_smooth(Arena *arena, double sigma_s, TimeSeries *series);
