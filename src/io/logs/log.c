#include "io/logs/log.h"

#include "base/strings.h"
#include "io/logs/xml_log.h"
#include "io/table/cells.h"
#include "io/table/coordinates.h"
#include "io/table/units.h"
#include "io/text_file.h"
#include "os/file_system.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

bool log_open(Arena *arena, const char *path, const LogHints *hints, Log *log) {
    char *text = NULL;
    *log = (Log){arena, .hints = *hints};
    TRY((!path_has_extension(path, ".kmz") && !path_has_extension(path, ".gz")) ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: this file is compressed; unpack it, and name the file inside", path));
    TRY(text_read(arena, path, &text));
    return text[strspn(text, " \t\n")] == '<' ? xml_log_parse(arena, path, text, &log->table)
                                              : table_parse(arena, path, text, &log->table);
}

bool log_find(const Log *log, ColumnRole role, int *column) {
    if (role < SETTABLE_ROLES && log->hints.columns[role]) {
        return table_column(&log->table, log->hints.columns[role], column, log->arena->diagnostics);
    }
    *column = column_find_by_name(&log->table, role);
    return true;
}

/** The key that sets a role in "columns" and "units". */
static const char *log_role_key(ColumnRole role) {
    static const char *const KEYS[] = {"time", "x", "y", "z", "lat", "lon", "id", "type", "value"};
    return KEYS[role];
}

const char *log_column_label(const Log *log, int column) {
    const char *name = log->table.names[column];
    const char *label = name[0] ? arena_format(log->arena, "\"%s\"", name)
                                : arena_format(log->arena, "column %d", column + 1);
    return label ? label : name;
}

void log_note_column(Log *log, const char *what, int column, const char *unit) {
    string_append(log->understood, sizeof log->understood, "%s%s from %s%s%s",
                  log->understood[0] ? ", " : "", what, log_column_label(log, column),
                  unit[0] ? " in " : "", unit);
}

bool log_find_unit(const Log *log, ColumnRole role, int column, const char *wanted, LogUnit *unit) {
    const char *given = log->hints.units[role];
    *unit = (LogUnit){.factor = 1};
    if (given && cell_parse_number(given, &unit->factor)) {
        snprintf(unit->name, sizeof unit->name, "steps of %g%s%s", unit->factor, wanted ? " " : "",
                 wanted ? wanted : "");
        return true;
    }
    unit->factor = 1;
    if (given) {
        snprintf(unit->name, sizeof unit->name, "%s", given);
    } else if (wanted) {
        column_unit(&log->table, column, wanted, unit->name);
    }
    unit->factor = unit->name[0] ? unit_factor_or_nan(unit->name, wanted) : 1;
    return !isnan(unit->factor) ||
           FAIL(log->arena->diagnostics, ERROR_INPUT,
                "%s: the unit \"%s\" of %s %s %s; give another unit or a factor, as in \"units\": "
                "{\"%s\": %s%s%s}",
                log->table.path, unit->name, log_column_label(log, column),
                unit_is_known(unit->name) || !wanted ? "does not convert to"
                                                     : "is unknown, and should convert to",
                wanted ? wanted : "a plain number", log_role_key(role), wanted ? "\"" : "",
                wanted ? wanted : "1", wanted ? "\"" : "");
}

bool log_read(Log *log, ColumnRole role, int column, const char *wanted, LogValues *values) {
    const Table *table = &log->table;
    const bool is_angle = wanted && word_equals(wanted, "degrees");
    TRY(log_find_unit(log, role, column, wanted, &values->unit));
    TRY_ALLOC(log->arena, values->values, table->rows);
    for (int row = 0; row < table->rows; row++) {
        double *value = &values->values[row];
        TRY((is_angle && cell_parse_angle(table_cell(table, row, column), value)) ||
            table_number(table, row, column, value, log->arena->diagnostics));
        *value *= values->unit.factor;
    }
    log_note_column(log, log_role_key(role), column,
                    values->unit.name[0] || !wanted ? values->unit.name : wanted);
    return true;
}
