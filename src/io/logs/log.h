/*
 * A log: a table, or a track in XML, from which trajectories and curves take their columns. This
 * module decides what each column is, and its unit. What it does not understand, it names.
 */
#pragma once

#include "io/logs/column_names.h"

/** What the user has settled, for each role. Any entry may be NULL. */
typedef struct {
    const char *columns[SETTABLE_ROLES]; /**< a name, or a number from 1 */
    const char *units[SETTABLE_ROLES];   /**< a unit, or a factor to the wanted one */
    bool is_for_curve; /**< a curve has the key "time" where a track has "columns" */
} LogHints;

typedef struct {
    Arena *arena;
    Table table;
    LogHints hints;
    char understood[512]; /**< the columns and units that have been read, for the user */
} Log;

/** Reads and parses a file. Everything belongs to `arena`. */
bool log_open(Arena *arena, const char *path, const LogHints *hints, Log *log);

/** Sets `column` to the user's choice, or the best by name, or -1. Fails if the choice does not
 * exist. */
bool log_find(const Log *log, ColumnRole role, int *column);

/** A column's name for a message. It lasts as long as the log. */
const char *log_column_label(const Log *log, int column);

/** Adds a column to `understood`. `unit` may be "". */
void log_note_column(Log *log, const char *what, int column, const char *unit);

/** The unit of a column. */
typedef struct {
    double factor;             /**< to the wanted unit; 1 if none is stated */
    char name[UNIT_NAME_SIZE]; /**< "" if none is stated */
} LogUnit;

/** Fails if a stated unit cannot be converted to `wanted`. If that is NULL, only the user's factor
 * counts. */
bool log_find_unit(const Log *log, ColumnRole role, int column, const char *wanted, LogUnit *unit);

/** One column, in the wanted unit. */
typedef struct {
    double *values; /**< for each of the table's rows; NAN at a gap */
    LogUnit unit;
} LogValues;

/** Reads a column of numbers, and notes it in `understood`. Fails if a cell is not a number. */
bool log_read(Log *log, ColumnRole role, int column, const char *wanted, LogValues *values);

/**
 * Finds and reads the times, in seconds. `is_absolute` is set for dates, clock times and stamps
 * since 1970. These count from the first row, and any other times from their own 0.
 */
bool log_read_times(Log *log, int *column, double **times_s, bool *is_absolute);
