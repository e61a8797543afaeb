/* What a log's column holds, and in which unit, as far as its header tells. */
#pragma once

#include "io/table/table.h"

typedef enum {
    /* A scene can give the column and the unit of these. */
    ROLE_TIME,
    ROLE_X,
    ROLE_Y,
    ROLE_Z,
    ROLE_LATITUDE,
    ROLE_LONGITUDE,
    ROLE_ID,
    ROLE_TYPE,
    ROLE_VALUE,
    SETTABLE_ROLES,
    ROLE_HEIGHT = SETTABLE_ROLES, /**< a height by another name than z */
    ROLE_WIDTH,                   /**< of an object, beside which a height is the object's too */
    ROLE_INDEX,                   /**< counts rows or frames */
    ROLE_CALLSIGN,
    ROLE_YAW,
    ROLE_HEADING, /**< runs clockwise, as a compass does */
    ROLE_PITCH,
    ROLE_ROLL,
    ROLE_QUATERNION_W,
    ROLE_QUATERNION_X,
    ROLE_QUATERNION_Y,
    ROLE_QUATERNION_Z,
    ROLES
} ColumnRole;

enum { UNFIT = 1 << 20, UNIT_NAME_SIZE = 64 };

/**
 * How far a column's name is from the usual names of a role: 0 for the most usual one, more for
 * others, and UNFIT if it does not fit at all.
 */
int column_name_distance(const Table *table, int column, ColumnRole role);

/** The column with the least such distance, or -1 if none fits. */
int column_find_by_name(const Table *table, ColumnRole role);

/**
 * Writes the unit of a column that should be convertible to `wanted`: the one in its brackets or
 * its row of units, without notes such as "UTC" or "MSL"; or else a fitting word of its name; or
 * else "".
 */
void column_unit(const Table *table, int column, const char *wanted, char unit[UNIT_NAME_SIZE]);
