/* Users' text, written so that it stays text in a table, a page, a script or a file's name. */
#pragma once

#include "io/pen.h"

/** One CSV cell. What a spreadsheet would run as a formula gets an apostrophe before it. */
void pen_cell(Pen *pen, const char *text);

/** The text of a cell that pen_cell wrote. */
const char *cell_unguarded(const char *cell);

void pen_html(Pen *pen, const char *text);

/** A JSON string with its quotes, which is safe within a page's script too. */
void pen_json(Pen *pen, const char *text);

void pen_base64(Pen *pen, const void *bytes, size_t size);

/** Puts '_' for all that could lead out of a folder, hide a file, or trouble another system. */
void make_file_name_safe(char *name);
