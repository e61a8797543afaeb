#include "spatial/hrtf/headphone_curve.h"

#include "base/numbers.h"
#include "io/table/table.h"
#include "io/text_file.h"
#include "os/file_system.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define MAX_MAGNITUDE_DB 200

#define FAIL_CURVE(arena, path, format, ...)                                                       \
    FAIL((arena)->diagnostics, ERROR_INPUT, "%s" format, path, __VA_ARGS__)

typedef struct {
    double log2_hz, db;
} CurvePoint;

bool is_headphone_curve(const char *path) {
    static const char *const EXTENSIONS[] = {".csv", ".tsv", ".txt", ".frd", ".dat"};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++) {
        found |= path_has_extension(path, EXTENSIONS[i]);
    }
    return found;
}

/** Blanks REW's comments, which start with '*'. The one that names the columns loses its star. */
static void blank_rew_comments(char *text) {
    for (char *line = text; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        const bool is_header = string_ncompare_nocase(line + strspn(line, "* "), "freq", 4) == 0 &&
                               !memchr(line, ':', length);
        if (*line == '*') {
            memset(line, ' ', is_header ? 1 : length);
        }
        line += length;
    }
}

/** Joins a unit to its name, so that "SPL (dB)" is one cell where spaces separate the columns. */
static void join_units(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (!(*in == ' ' && (in[1] == '(' || in[1] == '[') && out > text &&
              isalpha((unsigned char)out[-1]))) {
            *out++ = *in;
        }
    }
    *out = '\0';
}

/** Whether a column's name has one of the words in "one|other", as "left_db" has "left". */
static bool name_has_word(const char *name, const char *words) {
    for (const char *word = words; *word; word += *word == '|') {
        const size_t length = strcspn(word, "|");
        for (const char *at = name; *at; at++) {
            if ((at == name || !isalpha((unsigned char)at[-1])) &&
                string_ncompare_nocase(at, word, length) == 0 &&
                !isalpha((unsigned char)at[length])) {
                return true;
            }
        }
        word += length;
    }
    return false;
}

static bool is_frequency(const Table *table, int column) {
    return name_has_word(table->names[column], "frequency|frequencies|frequenz|freq|f|hz|khz") ||
           name_has_word(table->units[column], "hz|khz");
}

/** Whether a column may hold a magnitude. Columns without a name count only if no other has one. */
static bool is_candidate(const Table *table, int column, int frequency) {
    return column != frequency && (table->names[column][0] || !table->has_header) &&
           !name_has_word(table->names[column], "phase|target|error|index");
}

/** The first candidate that has one of `words` in its name, or -1. */
static int find_column(const Table *table, int frequency, const char *words) {
    for (int column = 0; column < table->columns; column++) {
        if (is_candidate(table, column, frequency) && name_has_word(table->names[column], words)) {
            return column;
        }
    }
    return -1;
}

/** Takes the only column beside the frequency. Without a header, a third column is the phase. */
static bool find_unnamed(Arena *arena, const Table *table, int frequency, int *column) {
    int count = 0;
    for (int i = table->columns - 1; i >= 0; i--) {
        if (is_candidate(table, i, frequency) &&
            (table->has_header || table_cell(table, 0, i)[0])) {
            *column = i;
            count++;
        }
    }
    if (count == 2 && !table->has_header) {
        diagnostics_warning(arena->diagnostics,
                            "%s: the third column is taken as the phase, and is not used; if the "
                            "columns are two ears, add the header frequency,left,right",
                            table->path);
        return true;
    }
    return count == 1 || FAIL_CURVE(arena, table->path,
                                    ": %s; name it \"response\", or \"correction\" if it is "
                                    "an equaliser's gain, or name two \"left\" and \"right\"",
                                    "it is not clear which column holds the curve");
}

static bool choose_columns(Arena *arena, const Table *table, int frequency, int columns[2],
                           bool *is_correction) {
    static const char CORRECTION[] = "correction|equalization|equalisation|eq|filter|inverse";
    columns[0] = find_column(table, frequency, "left|l|links");
    columns[1] = find_column(table, frequency, "right|r|rechts");
    if (columns[0] < 0 || columns[1] < 0) {
        int column = find_column(table, frequency, "raw|response|spl");
        column = column >= 0 ? column : find_column(table, frequency, "correction");
        TRY(column >= 0 || find_unnamed(arena, table, frequency, &column));
        columns[0] = columns[1] = column;
    }
    *is_correction = name_has_word(table->names[columns[0]], CORRECTION);
    for (int ear = 0; ear < 2; ear++) {
        const char *unit = table->units[columns[ear]];
        TRY(!unit[0] || string_find_nocase(unit, "db") || string_find_nocase(unit, "decibel") ||
            FAIL_CURVE(arena, table->path, ": column %d is in \"%s\"; give the curve in dB",
                       columns[ear] + 1, unit));
    }
    return true;
}

static int compare_points(const void *first, const void *second) {
    const CurvePoint *a = first;
    const CurvePoint *b = second;
    const double difference = a->log2_hz != b->log2_hz ? a->log2_hz - b->log2_hz : a->db - b->db;
    return (difference > 0) - (difference < 0);
}

/** Reads the rows that have both values, in order of frequency. A row for 0 Hz is left out. */
static bool read_points(Arena *arena, const Table *table, int frequency, int column,
                        CurvePoint *points, int *count) {
    const bool is_khz = name_has_word(table->names[frequency], "khz") ||
                        name_has_word(table->units[frequency], "khz");
    for (int row = 0; row < table->rows; row++) {
        double hz = 0;
        double db = 0;
        TRY(table_number(table, row, frequency, &hz, arena->diagnostics) &&
            table_number(table, row, column, &db, arena->diagnostics));
        hz *= is_khz ? 1000 : 1;
        TRY(!(hz < 0 || hz > 1e6 || (hz > 0 && fabs(db) > MAX_MAGNITUDE_DB)) ||
            FAIL_CURVE(arena, table->path,
                       ":%d: %g dB at %g Hz is out of range; give the frequency in Hz, and then "
                       "the magnitude in dB",
                       table->lines[row], db, hz));
        if (hz > 0 && !isnan(db)) {
            points[(*count)++] = (CurvePoint){log2(hz), db};
        }
    }
    qsort(points, (size_t)*count, sizeof *points, compare_points);
    return true;
}

static bool read_ear(Arena *arena, const Table *table, int frequency, int column,
                     FrequencyTable *ear) {
    CurvePoint *points = NULL;
    double *numbers = NULL;
    int count = 0;
    TRY_ALLOC(arena, points, table->rows);
    TRY(read_points(arena, table, frequency, column, points, &count));
    TRY((count > 0 && points[0].log2_hz <= log2(200) && points[count - 1].log2_hz >= log2(500)) ||
        FAIL_CURVE(arena, table->path,
                   ": the curve in column %d does not cover 200 to 500 Hz, where the level is "
                   "calibrated; give the frequency in Hz in column %d, or name its unit",
                   column + 1, frequency + 1));
    TRY_ALLOC(arena, numbers, 2 * count);
    for (int i = 0; i < count; i++) {
        numbers[i] = points[i].log2_hz;
        numbers[count + i] = points[i].db;
    }
    *ear = (FrequencyTable){count, numbers, numbers + count};
    return true;
}

bool headphone_curve_read(Arena *arena, const char *path, HeadphoneCurve *curve) {
    char *text = NULL;
    Table table;
    int columns[2];
    TRY(text_read(arena, path, &text));
    TRY((!strstr(text, "GraphicEQ:") && !strstr(text, " Fc ")) ||
        FAIL_CURVE(arena, path, ": %s; give a table of frequency and dB, such as AutoEq's CSV file",
                   "these are an equaliser's settings, not a response"));
    blank_rew_comments(text);
    join_units(text);
    TRY(table_parse(arena, path, text, &table));
    int frequency = 0;
    for (int column = table.columns - 1; column >= 0; column--) {
        frequency = is_frequency(&table, column) ? column : frequency;
    }
    return choose_columns(arena, &table, frequency, columns, &curve->is_correction) &&
           read_ear(arena, &table, frequency, columns[0], &curve->ears[0]) &&
           read_ear(arena, &table, frequency, columns[1], &curve->ears[1]);
}

double headphone_curve_band_power(const FrequencyTable *ear, double low_hz, double hz,
                                  double high_hz) {
    enum { STEPS = 16 };
    double power = 0;
    double weights = 0;
    for (int i = 1 - STEPS; i < STEPS; i++) {
        const double edge_hz = i < 0 ? low_hz : high_hz;
        const double fraction = (double)abs(i) / STEPS;
        const double log2_hz = log2(greater(lerp(hz, edge_hz, fraction), 1));
        const double weight = (1 - fraction) * (i ? fabs(edge_hz - hz) : (high_hz - low_hz) / 2);
        power += weight * square(gain_from_db(frequency_table_at(ear, log2_hz)));
        weights += weight;
    }
    return power / weights;
}
