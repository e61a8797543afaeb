/* Writes a table of results, cell by cell, as aligned text, CSV or a JSON list of objects. */
#pragma once

#include "config/keys.h"
#include "io/text_writer.h"

typedef enum { AS_TEXT, AS_JSON, AS_CSV } TableStyle;

/** The key type for "text", "csv" or "json". It stores a TableStyle in an int. */
extern const Type TABLE_STYLE_TYPE;

/** The same without "csv", for a result that is not one table. */
extern const Type TEXT_OR_JSON_TYPE;

/** Reads the options of a command whose only option is "as". `command` is for messages. */
bool table_style_read(Arena *arena, const char *command, const char *const *options,
                      TableStyle *style);

/**
 * A table being written. Cells are added in reading order, and a row ends after `columns` cells.
 * Write errors are kept by the writer.
 */
typedef struct {
    TextWriter *writer;
    TableStyle style;
    int columns;
    const char *const *names; /**< [columns]: the headings, or the JSON keys */
    int first_width;          /**< characters in the first column, for AS_TEXT */
    long cells;               /**< written so far; starts at 0 */
} ResultTable;

/** Writes the heading row, or opens the JSON list. */
void result_table_begin(ResultTable *table);

/** Adds a text cell, quoted as the style requires. */
void result_table_text(ResultTable *table, const char *text);

/** Adds a number. An infinite or NaN value is "-" in text, empty in CSV and null in JSON. */
void result_table_number(ResultTable *table, double value, int decimals);

/** Closes the JSON list. The other styles need no ending. */
void result_table_end(const ResultTable *table);
