#include "sound/basic/band_table.h"

#include "base/list.h"
#include "base/numbers.h"
#include "base/strings.h"
#include "io/table/cells.h"
#include "io/text_file.h"
#include "sound/basic/band_label.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/** Labels are sought in this many rows, and the separator in this many bytes. */
enum { LABEL_ROWS = MAX_COLUMNS, DETECTION_BYTES = 1 << 16 };
enum { MAX_RUNS = 32, NAME_SIZE = 128 };

typedef struct {
    char **cells;
    int count, line;
} GridRow;

/** A table's cells. A series is a row if `is_across`, and otherwise a column. */
typedef struct {
    const GridRow *rows;
    int row_count, column_count;
    bool is_across;
    int label_series; /**< the series that holds the band labels */
    int score;        /**< the most steps between adjacent bands in a run of that series */
} Grid;

/** Labels of one quantity, whose frequencies all rise or all fall. */
typedef struct {
    char quantity[BAND_QUANTITY_SIZE];
    int count, positions[MAX_TABLE_BANDS], thirds[MAX_TABLE_BANDS];
    int third_steps, octave_steps;
    const char *stray; /**< a frequency among them that is no band's centre */
} Run;

static const char *cell_at(const Grid *grid, int series, int position) {
    const int row = grid->is_across ? series : position;
    const int column = grid->is_across ? position : series;
    return row >= 0 && row < grid->row_count && column >= 0 && column < grid->rows[row].count
               ? grid->rows[row].cells[column]
               : "";
}

static int series_count(const Grid *grid) {
    return grid->is_across ? grid->row_count : grid->column_count;
}

static int position_count(const Grid *grid) {
    return grid->is_across ? grid->column_count : (int)lesser_count(grid->row_count, LABEL_ROWS);
}

/* Labels */

static bool continues(const Run *run, int third) {
    const int step = third - run->thirds[run->count - 1];
    return step != 0 && (run->count < 2 || (step > 0) == (run->thirds[1] > run->thirds[0]));
}

static void extend_run(Run *run, int position, int third) {
    const int step = run->count ? abs(third - run->thirds[run->count - 1]) : 0;
    run->third_steps += step == 1;
    run->octave_steps += step == 3;
    run->positions[run->count] = position;
    run->thirds[run->count++] = third;
}

static int run_score(const Run *run) {
    return (int)greater_count(run->third_steps, run->octave_steps);
}

/** The latest run of a quantity, or NULL. */
static Run *find_run(Run *runs, int count, const char *quantity) {
    while (count-- > 0) {
        if (string_compare_nocase(runs[count].quantity, quantity) == 0) {
            return &runs[count];
        }
    }
    return NULL;
}

/** Makes room for another run, if need be in place of one that has led to nothing. */
static Run *begin_run(Run *runs, int *count, const char *quantity) {
    for (int i = 0; i < *count && *count == MAX_RUNS; i++) {
        if (runs[i].count < 2) {
            memmove(&runs[i], &runs[i + 1], (size_t)(--*count - i) * sizeof *runs);
        }
    }
    if (*count == MAX_RUNS) {
        return NULL;
    }
    runs[*count] = (Run){0};
    snprintf(runs[*count].quantity, BAND_QUANTITY_SIZE, "%s", quantity);
    return &runs[(*count)++];
}

/** Splits the labels of a series into runs, and returns their number. */
static int find_runs(const Grid *grid, int series, Run runs[MAX_RUNS]) {
    int count = 0;
    for (int position = 0; position < position_count(grid); position++) {
        const char *cell = cell_at(grid, series, position);
        BandLabel label;
        if (!band_label_parse(cell, &label)) {
            continue;
        }
        Run *run = find_run(runs, count, label.quantity);
        if (!label.is_centre) {
            if (run && !run->stray) {
                run->stray = cell;
            }
            continue;
        }
        run = run && continues(run, label.third) ? run : begin_run(runs, &count, label.quantity);
        if (run) {
            extend_run(run, position, label.third);
        }
    }
    return count;
}

/** Finds the row or column with the longest run of adjacent bands. Ties go to the first. */
static void find_labels(Grid *grid) {
    Run runs[MAX_RUNS];
    Grid trial = *grid;
    for (int is_across = 0; is_across < 2; is_across++) {
        trial.is_across = is_across;
        for (int series = 0; series < lesser_count(series_count(&trial), LABEL_ROWS); series++) {
            const int count = find_runs(&trial, series, runs);
            for (int i = 0; i < count; i++) {
                if (run_score(&runs[i]) > grid->score) {
                    *grid = trial;
                    grid->label_series = series;
                    grid->score = run_score(&runs[i]);
                }
            }
        }
    }
}

/* Cells */

/** Whether the space at `space` stands between a number and its unit, or before a bracket. */
static bool precedes_unit(const char *space) {
    static const char *const UNITS[] = {" hz", " khz", " k ", " db"};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(UNITS) && isdigit((unsigned char)space[-1]); i++) {
        found |= string_ncompare_nocase(space, UNITS[i], strlen(UNITS[i])) == 0;
    }
    return found || (isalpha((unsigned char)space[-1]) && (space[1] == '(' || space[1] == '['));
}

/** Joins units to the word before them, so that "1 kHz" is one cell where spaces separate cells. */
static void join_units(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (*in != ' ' || in == text || !precedes_unit(in)) {
            *out++ = *in;
        }
    }
    *out = '\0';
}

/** Splits up to `max_bytes` of the text into a grid, and finds its labels. */
static bool split_grid(Arena *arena, const char *text, size_t max_bytes, char separator,
                       Grid *grid) {
    const int length = (int)lesser_count((int64_t)strlen(text), (int64_t)max_bytes);
    RowParser parser = {arena_format(arena, "%.*s", length, text), 0, separator};
    GridRow *rows = NULL;
    size_t lines = 1;
    Row row;
    TRY(parser.rest);
    if (separator == ' ') {
        join_units(parser.rest);
    }
    for (const char *c = parser.rest; *c; c++) {
        lines += *c == '\n';
    }
    TRY_ALLOC(arena, rows, lines);
    *grid = (Grid){.rows = rows};
    while (parser.rest) {
        row_parser_next(&parser, &row);
        if (row.filled_count > 0) {
            char **cells = arena_copy(arena, row.cells, (size_t)row.count, sizeof *cells);
            TRY(cells);
            rows[grid->row_count++] = (GridRow){cells, row.count, row.line};
            grid->column_count = (int)greater_count(grid->column_count, row.count);
        }
    }
    find_labels(grid);
    return true;
}

/** Parses a number that may be followed by a unit such as "dB". */
static bool parse_level(const char *cell, double *level_db) {
    char number[64];
    const char *unit = string_find_nocase(cell, "db");
    snprintf(number, sizeof number, "%.*s", unit ? (int)(unit - cell) : (int)strlen(cell), cell);
    return cell_parse_number(cell_trim(number), level_db);
}

static bool is_level(const char *cell) {
    double level_db = 0;
    return parse_level(cell, &level_db);
}

/** Meters write dashes, as in "-.-", for a level below their range. */
static bool is_gap(const char *cell) {
    return !cell[strspn(cell, "-.,")] || word_equals(cell, "nan") || word_equals(cell, "na") ||
           word_equals(cell, "n/a") || word_equals(cell, "#n/a") || word_equals(cell, "-inf");
}

/* Weightings */

/** Whether a cell labels a broadband total: the level follows it, or stands below it. */
static bool labels_total(const Grid *grid, int row, int column) {
    Grid by_rows = *grid;
    by_rows.is_across = true;
    const bool is_header = grid->is_across && row == grid->label_series;
    return is_level(cell_at(&by_rows, row + is_header, column + !is_header));
}

/** A setting may be split over two cells, as in "Weighting;A", so each is joined to the next. */
static const char *find_weighting_note(Arena *arena, const Grid *grid) {
    for (int row = 0; row < lesser_count(grid->row_count, LABEL_ROWS); row++) {
        const GridRow *cells = &grid->rows[row];
        for (int i = 0; i < cells->count; i++) {
            char text[2 * NAME_SIZE];
            const char *next = i + 1 < cells->count ? cells->cells[i + 1] : "";
            const bool is_pair = strlen(next) == 1 || strlen(cells->cells[i]) == 1;
            snprintf(text, sizeof text, "%s%s%s", cells->cells[i], is_pair ? " " : "",
                     is_pair ? next : "");
            if ((names_weighting(text, 'a') || names_weighting(text, 'c')) &&
                !labels_total(grid, row, i)) {
                return arena_copy_string(arena, text);
            }
        }
    }
    return NULL;
}

/* Spectra */

static bool is_unit(const char *cell) {
    return cell[0] == '[' || cell[0] == '(' || string_ncompare_nocase(cell, "db", 2) == 0;
}

/** Whether a cell is the symbol of a weighted level, such as "LAeq". */
static bool names_level(const char *cell) {
    return cell[0] == 'L' && weighting_named(cell) != BAND_WEIGHTING_UNSTATED;
}

static void append_word(char *name, const char *word) {
    string_append(name, NAME_SIZE, "%s%s", name[0] && word[0] ? " " : "", word);
}

/** The nearest text before `*position` in a series, to which `*position` moves; or "". */
static const char *text_before(const Grid *grid, int series, int *position) {
    while (--*position >= 0) {
        const char *cell = cell_at(grid, series, *position);
        if (!is_gap(cell) && !is_level(cell)) {
            return cell;
        }
    }
    return "";
}

/** A row is named by all its text before the bands, and a column by its heading and unit. */
static void name_spectrum(const Grid *grid, const Run *run, int series, char *name) {
    int position = run->positions[0];
    if (grid->is_across) {
        for (int i = 0; i < position; i++) {
            const char *cell = cell_at(grid, series, i);
            const bool is_total = names_level(cell_at(grid, grid->label_series, i));
            append_word(name, is_gap(cell) || is_level(cell) || is_total ? "" : cell);
        }
        // Some meters write the quantity in a row of its own above the labels.
        const char *above = cell_at(grid, grid->label_series - 1, position);
        append_word(name, names_level(above) ? above : "");
    } else {
        const char *nearest = text_before(grid, series, &position);
        append_word(name, is_unit(nearest) && is_unit(cell_at(grid, grid->label_series, position))
                              ? text_before(grid, series, &position)
                              : "");
        append_word(name, nearest);
    }
    append_word(name, run->quantity);
}

static bool has_time_stamp(const Grid *grid, int series) {
    for (int i = 0; grid->is_across && i < grid->rows[series].count; i++) {
        const char *cell = cell_at(grid, series, i);
        const char *colon = strchr(cell, ':');
        if ((colon && colon > cell && isdigit((unsigned char)colon[-1]) &&
             isdigit((unsigned char)colon[1])) ||
            (is_level(cell) &&
             string_ncompare_nocase(cell_at(grid, grid->label_series, i), "time", 4) == 0)) {
            return true;
        }
    }
    return false;
}

/** The position of the A-weighted total among the labels, or -1. */
static int find_total_a(const Grid *grid) {
    for (int position = 0; position < position_count(grid); position++) {
        const char *label = cell_at(grid, grid->label_series, position);
        if (!strpbrk(label, "0123456789") && !string_find_nocase(label, "max") &&
            (word_equals(label, "A") || names_weighting(label, 'a'))) {
            return position;
        }
    }
    return -1;
}

/** Reads a series' levels. Returns false if it has none, or holds the bands' own frequencies. */
static bool read_levels(const Grid *grid, const Run *run, int series, double *levels_db,
                        TableSpectrum *spectrum) {
    int numbers = 0;
    int frequencies = 0;
    for (int i = 0; i < run->count; i++) {
        const char *cell = cell_at(grid, series, run->positions[i]);
        const bool is_number = parse_level(cell, &levels_db[i]);
        numbers += is_number;
        frequencies += is_number && fabs(10 * log10(levels_db[i] / 1000) - run->thirds[i]) < 1.6;
        if (is_number ? levels_db[i] > 200 : !is_gap(cell)) {
            spectrum->bad_cell = cell;
            spectrum->bad_line = grid->rows[grid->is_across ? series : run->positions[i]].line;
        }
        levels_db[i] = is_number && levels_db[i] >= -100 ? levels_db[i] : NAN;
    }
    return numbers > 0 && !(frequencies == numbers && spectrum->bad_cell);
}

/** Adds the spectra of a run, from the series `first` up to and excluding `end`. */
static bool add_spectra(Arena *arena, const Grid *grid, const Run *run, int first, int end,
                        List *spectra) {
    const int total_position = find_total_a(grid);
    const int *thirds = arena_copy(arena, run->thirds, (size_t)run->count, sizeof(int));
    TRY(thirds);
    for (int series = first; series < end; series++) {
        TableSpectrum spectrum = {
            .per_octave = run->third_steps ? 3 : 1, .count = run->count, .thirds = thirds};
        double levels_db[MAX_TABLE_BANDS];
        char name[NAME_SIZE] = "";
        if (!read_levels(grid, run, series, levels_db, &spectrum)) {
            continue;
        }
        name_spectrum(grid, run, series, name);
        spectrum.weighting = weighting_named(run->quantity);
        if (spectrum.weighting == BAND_WEIGHTING_UNSTATED) {
            spectrum.weighting = weighting_named(name);
        }
        spectrum.is_logged = has_time_stamp(grid, series);
        if (!parse_level(cell_at(grid, series, total_position), &spectrum.total_a_db)) {
            spectrum.total_a_db = NAN;
        }
        TRY(spectrum.name = arena_copy_string(arena, name));
        TRY(spectrum.levels_db = arena_copy(arena, levels_db, (size_t)run->count, sizeof(double)));
        TRY(list_append(spectra, &spectrum, arena->diagnostics));
    }
    return true;
}

static bool list_spectra(Arena *arena, const char *path, const Grid *grid, List *spectra) {
    Run runs[MAX_RUNS];
    const int count = grid->score >= 2 ? find_runs(grid, grid->label_series, runs) : 0;
    for (int i = 0; i < count; i++) {
        if (run_score(&runs[i]) >= 2) {
            TRY(!runs[i].stray ||
                FAIL(arena->diagnostics, ERROR_INPUT,
                     "%s: \"%s\" is not the centre of an octave or third-octave band; correct it, "
                     "or export the table in such bands",
                     path, runs[i].stray));
            // Columns before the labels are usually band numbers, so they are the last resort.
            const size_t before = spectra->count;
            TRY(add_spectra(arena, grid, &runs[i], grid->label_series + 1, series_count(grid),
                            spectra));
            TRY(spectra->count > before || grid->is_across ||
                add_spectra(arena, grid, &runs[i], 0, grid->label_series, spectra));
        }
    }
    return true;
}

/** The separator is the one that reveals the longest run of bands with levels beside it. */
static bool choose_separator(Arena *arena, const char *text, char *best) {
    int best_score = 0;
    for (const char *separator = "\t;,| "; *separator; separator++) {
        Grid grid;
        TRY(split_grid(arena, text, DETECTION_BYTES, *separator, &grid));
        if (grid.score > best_score && grid.column_count > 1) {
            best_score = grid.score;
            *best = *separator;
        }
    }
    return true;
}

bool band_table_read(Arena *arena, const char *path, BandTable *table) {
    char *text = NULL;
    char separator = ',';
    Grid grid;
    List spectra = {.item_size = sizeof(TableSpectrum)};
    TRY(text_read(arena, path, &text) && choose_separator(arena, text, &separator) &&
        split_grid(arena, text, strlen(text), separator, &grid));
    const bool ok = list_spectra(arena, path, &grid, &spectra);
    TRY(list_move_to_arena(&spectra, arena) && ok);
    *table = (BandTable){(int)spectra.count, spectra.items, find_weighting_note(arena, &grid)};
    return table->count > 0 ||
           FAIL(arena->diagnostics, ERROR_INPUT,
                "%s: no levels in three or more adjacent bands were found; label the bands as in "
                "800, 1k and 1.25 kHz, within the first %d rows, with the levels below or beside "
                "them",
                path, LABEL_ROWS);
}
