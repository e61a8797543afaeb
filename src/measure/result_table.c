#include "measure/result_table.h"

#include "config/options.h"
#include "io/escape.h"
#include "io/table/csv.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MIN_WIDTH = 7 };

static const char *const STYLES[] = {[AS_TEXT] = "text", [AS_JSON] = "json", [AS_CSV] = "csv"};
const Type TABLE_STYLE_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(STYLES)};

static const char *const TEXT_OR_JSON[] = {[AS_TEXT] = "text", [AS_JSON] = "json"};
const Type TEXT_OR_JSON_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(TEXT_OR_JSON)};

bool table_style_read(Arena *arena, const char *command, const char *const *options,
                      TableStyle *style) {
    static const Key KEYS[] = {{"as", &TABLE_STYLE_TYPE, 0, NULL, 0, 0, NULL, NULL}, {0}};
    int chosen = AS_TEXT;
    TRY(options_read(arena, command, options, &(Type){.kind = KIND_OBJECT, .keys = KEYS}, &chosen));
    *style = (TableStyle)chosen;
    return true;
}

/** The number of characters in UTF-8 text. */
static int text_width(const char *text) {
    int width = 0;
    for (const char *c = text; *c; c++) {
        width += ((unsigned char)*c & 0xC0U) != 0x80U;
    }
    return width;
}

/** Pads text on the left, or on the right. Control characters become '?', as in messages. */
static void write_aligned(TextWriter *writer, const char *text, int width, bool is_left_aligned) {
    const int padding = width > text_width(text) ? width - text_width(text) : 0;
    writer_print(writer, "%*s", is_left_aligned ? 0 : padding, "");
    for (const char *c = text; *c; c++) {
        writer_bytes(writer, (unsigned char)*c < ' ' || *c == '\x7f' ? "?" : c, 1);
    }
    writer_print(writer, "%*s", is_left_aligned ? padding : 0, "");
}

static void write_cell(ResultTable *table, const char *text, bool is_string) {
    TextWriter *writer = table->writer;
    const int column = (int)(table->cells++ % table->columns);
    const bool is_last = column + 1 == table->columns;
    if (table->style == AS_JSON) {
        // The first JSON row skips the leading comma.
        writer_text(writer, column ? ", " : &",\n  {"[table->cells == 1]);
        writer_json_string(writer, table->names[column]);
        writer_text(writer, ": ");
        (is_string ? writer_json_string : writer_text)(writer, text);
        writer_text(writer, is_last ? "}" : "");
        return;
    }
    if (table->style == AS_CSV) {
        writer_text(writer, column ? "," : "");
        writer_csv_cell(writer, text);
    } else {
        const int width = (int)strlen(table->names[column]);
        const int padded = width > MIN_WIDTH ? width : MIN_WIDTH;
        write_aligned(writer, text, column ? padded + 2 : table->first_width, column == 0);
    }
    writer_text(writer, is_last ? "\n" : "");
}

void result_table_begin(ResultTable *table) {
    writer_text(table->writer, table->style == AS_JSON ? "[" : "");
    for (int i = 0; i < table->columns && table->style != AS_JSON; i++) {
        write_cell(table, table->names[i], true);
    }
}

void result_table_text(ResultTable *table, const char *text) {
    write_cell(table, text, true);
}

void result_table_number(ResultTable *table, double value, int decimals) {
    static const char *const MISSING[] = {[AS_TEXT] = "-", [AS_JSON] = "null", [AS_CSV] = ""};
    char text[400];
    snprintf(text, sizeof text, "%.*f", decimals, value);
    write_cell(table, isfinite(value) ? text : MISSING[table->style], false);
}

void result_table_end(const ResultTable *table) {
    writer_text(table->writer, table->style == AS_JSON ? "\n]" : "");
}
