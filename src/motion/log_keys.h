/* What logged curves and trajectories share: the keys for columns and units, and their messages. */
#pragma once

#include "config/reader.h"
#include "io/logs/log.h"

/** These read into the `columns` or the `units` of LogHints. */
extern const Type LOG_COLUMNS_TYPE, LOG_UNITS_TYPE;

/** Reads a column's name or number into a const char *. */
extern const Type LOG_COLUMN_TYPE;

/** Warns at `node` if a log, whose times in the scene are given, has nothing during the scene. */
void log_warn_if_outside(const Reader *reader, const cJSON *node, const Log *log, double from_s,
                         const double span_s[2]);

/** Adds to the reader's notes what was understood of a log, and then `details`. */
bool log_add_note(const Reader *reader, const Log *log, const char *details);

/** Appends text to the latest note. */
bool log_extend_note(const Reader *reader, const char *text);
