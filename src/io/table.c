#include "io/table.h"

#include "base/suggest.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COLUMNS = 1024, LINES_TO_JUDGE = 200, LONGEST_NUMBER = 64, LONGEST_JUDGED = 4096 };

static bool parse_number(const char *cell, double *value) {
    char plain[LONGEST_NUMBER];
    size_t length = 0;
    const char *comma = strrchr(cell, ',');
    const char *point = strrchr(cell, '.');
    // Of the two marks, the later is the decimal one, and the other groups thousands.
    const char grouping = (char)(comma && point ? *(comma < point ? comma : point) : '\'');
    for (const char *c = cell; *c; c++) {
        TRY(length + 1 < sizeof plain);
        const bool is_minus = strncmp(c, "\u2212", 3) == 0;
        plain[length] = (char)(*c == ',' ? '.' : *c);
        plain[length] = (char)(is_minus ? '-' : plain[length]);
        length += *c != grouping;
        c += is_minus ? 2 : 0;
    }
    plain[length] = '\0';
    char *end = NULL;
    *value = strtod(plain, &end);
    return end != plain && !*end && !plain[strspn(plain, "+-.0123456789eE")] && isfinite(*value);
}

static bool is_figure(const char *cell) {
    double value = 0;
    return parse_number(cell, &value) || clock_time_parse(cell, &value);
}

static char *trimmed(char *cell) {
    for (char *space = strstr(cell, "\u00A0"); space; space = strstr(space, "\u00A0")) {
        space[0] = space[1] = ' ';
    }
    cell += strspn(cell, " \t");
    for (char *end = cell + strlen(cell); end > cell && strchr(" \t", end[-1]); end--) {
        end[-1] = '\0';
    }
    return cell;
}

/** Cuts a line up in place. A space as the separator stands for any run of blanks. */
static int split(char *line, char separator, char **cells) {
    int count = 0;
    for (bool more = true; more && count < MAX_COLUMNS;) {
        line += separator == ' ' ? strspn(line, " \t") : 0;
        char *out = cells[count] = line;
        for (bool quoted = false; *line; line++) {
            if (!quoted && (*line == separator || (separator == ' ' && *line == '\t'))) {
                break;
            }
            quoted ^= *line == '"';
            *out = *line;
            out += *line != '"';
        }
        more = *line != '\0';
        line += more;
        *out = '\0';
        cells[count] = trimmed(cells[count]);
        count += separator != ' ' || cells[count][0];
    }
    return count;
}

static int count_figures(char *const *cells, int count) {
    int figures = 0;
    for (int i = 0; i < count; i++) {
        figures += is_figure(cells[i]);
    }
    return figures;
}

/** That which makes the most lines into two or more figures, with the least text left over. */
static char find_separator(const char *text) {
    static const char SEPARATORS[] = "\t;,| ";
    char best = ',';
    int best_score = 0;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        int score = 0;
        const char *line = text;
        for (int i = 0; i < LINES_TO_JUDGE && *line; i++) {
            char copy[LONGEST_JUDGED];
            char *cells[MAX_COLUMNS];
            const size_t length = strcspn(line, "\n");
            snprintf(copy, sizeof copy, "%.*s", (int)length, line);
            const int count = split(copy, *separator, cells);
            const int figures = count_figures(cells, count);
            score += figures >= 2 ? 4 + (figures == count) : 0;
            line += length + (line[length] != '\0');
        }
        best = (char)(score > best_score + best_score / 8 ? *separator : best);
        best_score = best == *separator ? score : best_score;
    }
    return best;
}

/** "Time [s]" and "time_s" both give the name "time"; the first also gives the unit. */
static void take_header(Table *table, char **cells, int count) {
    const bool only_units = table->has_header && strchr("([", cells[0][0]) && cells[0][0];
    for (int i = 0; i < count && i < table->columns; i++) {
        char *bracket = cells[i] + strcspn(cells[i], "([/");
        for (char *c = cells[i]; *c; c++) {
            *c = (char)tolower((unsigned char)*c);
        }
        if (*bracket) {
            *bracket++ = '\0';
            bracket[strcspn(bracket, ")]")] = '\0';
        }
        table->units[i] = trimmed(bracket);
        table->names[i] = only_units ? table->names[i] : trimmed(cells[i]);
    }
    table->has_header = true;
}

static bool make_room(Arena *arena, const char *rest, int columns, Table *table) {
    size_t lines = 2;
    for (const char *c = rest ? rest : ""; *c; c++) {
        lines += *c == '\n';
    }
    if (lines * (size_t)columns > (size_t)1 << 26U) {
        return FAIL(arena->report, FAULT_INPUT,
                    "%s: more than 67 million cells; keep fewer columns or rows", table->path);
    }
    table->columns = columns;
    TRY_ALLOC(arena, table->names, columns);
    TRY_ALLOC(arena, table->units, columns);
    TRY_ALLOC(arena, table->cells, lines * (size_t)columns);
    TRY_ALLOC(arena, table->lines, lines);
    for (int i = 0; i < columns; i++) {
        table->names[i] = table->units[i] = "";
    }
    return true;
}

/** The last two lines of words before the first figures: names, and perhaps units. */
typedef struct {
    char *cells[2][MAX_COLUMNS];
    int counts[2];
} Headers;

static void note_header(Headers *headers, char **cells, int count) {
    int words = 0;
    for (int i = 0; i < count; i++) {
        words += cells[i][0] != '\0';
    }
    if (words >= 2) {
        memcpy(headers->cells[0], headers->cells[1], sizeof headers->cells[0]);
        memcpy(headers->cells[1], cells, (size_t)count * sizeof *cells);
        headers->counts[0] = headers->counts[1];
        headers->counts[1] = count;
    }
}

static bool begin_rows(Arena *arena, const char *rest, int count, Headers *headers, Table *table) {
    TRY(make_room(arena, rest, count > headers->counts[1] ? count : headers->counts[1], table));
    for (int i = 0; i < 2; i++) {
        if (headers->counts[i] > 0) {
            take_header(table, headers->cells[i], headers->counts[i]);
        }
    }
    return true;
}

bool table_parse(Arena *arena, const char *path, char *text, Table *table) {
    const char separator = find_separator(text);
    Headers *headers = NULL;
    TRY_ALLOC(arena, headers, 1);
    *table = (Table){.path = path};
    for (int number = 1; text; number++) {
        char *cells[MAX_COLUMNS];
        char *line = strsep(&text, "\n");
        const bool is_remark = line[0] == '#' || line[0] == '%';
        const int count = split(line + is_remark, separator, cells);
        const int figures = is_remark ? 0 : count_figures(cells, count);
        if (!table->cells && figures < 2) {
            note_header(headers, cells, figures ? 0 : count);
        } else if (figures > 0) {
            TRY(table->cells || begin_rows(arena, text, count, headers, table));
            if (count > table->columns && cells[table->columns][0]) {
                return FAIL(arena->report, FAULT_INPUT,
                            "%s:%d: this row has more than the table's %d columns; put decimal "
                            "commas in quotes, or use points",
                            path, number, table->columns);
            }
            for (int i = 0; i < table->columns; i++) {
                table->cells[(size_t)table->rows * (size_t)table->columns + (size_t)i] =
                    i < count ? cells[i] : "";
            }
            table->lines[table->rows++] = number;
        }
    }
    return table->rows > 0 || FAIL(arena->report, FAULT_INPUT,
                                   "%s: no row has two numbers; save the table as CSV", path);
}

int table_find(const Table *table, const char *names) {
    for (const char *name = names; *name; name += *name == '|') {
        const size_t length = strcspn(name, "|");
        for (int i = 0; i < table->columns; i++) {
            if (strlen(table->names[i]) == length &&
                strncasecmp(table->names[i], name, length) == 0) {
                return i;
            }
        }
        name += length;
    }
    return -1;
}

bool table_column(const Table *table, const char *typed, int *column, Report *report) {
    char name[256];
    char *end = NULL;
    const long number = strtol(typed, &end, 10);
    snprintf(name, sizeof name, "%.*s", (int)strcspn(typed, "([/|"), typed);
    *column = table_find(table, trimmed(name));
    *column =
        *column < 0 && !*end && number >= 1 && number <= table->columns ? (int)number - 1 : *column;
    Suggestion suggestion = {.typed = typed};
    for (int i = 0; i < table->columns; i++) {
        suggest_consider(&suggestion, table->names[i]);
        if (*column >= 0 && i > *column && table->names[i][0] &&
            strcmp(table->names[i], table->names[*column]) == 0 && *end) {
            return FAIL(report, FAULT_INPUT,
                        "%s: columns %d and %d are both \"%s\"; give the number of one",
                        table->path, *column + 1, i + 1, typed);
        }
    }
    return *column >= 0 || FAIL(report, FAULT_INPUT, "%s: no column \"%s\"; %s", table->path, typed,
                                table->has_header ? suggest_cure(&suggestion)
                                                  : "it has no names, so give a number");
}

bool table_number(const Table *table, int row, int column, double *value, Report *report) {
    const char *cell = table->cells[(size_t)row * (size_t)table->columns + (size_t)column];
    *value = NAN;
    return !cell[0] || parse_number(cell, value) || clock_time_parse(cell, value) ||
           FAIL(report, FAULT_INPUT,
                "%s:%d: \"%s\" in column %d is not a number; correct it, or leave the cell empty",
                table->path, table->lines[row], cell, column + 1);
}
